#include "numsim/engine/slices/terms_codec.h"

#include <memory>

namespace numsim {
namespace {

class Writer {
 public:
  explicit Writer(google::protobuf::RepeatedField<double>& out) : out_(out) {}

  template <typename... Numbers>
  void Put(Numbers... numbers) {
    (out_.Add(static_cast<double>(numbers)), ...);
  }
  void PutList(std::span<const double> list) {
    Put(list.size());
    out_.Add(list.begin(), list.end());
  }

 private:
  google::protobuf::RepeatedField<double>& out_;
};

// Past the end or out of range, it gives zeros and is no longer sound.
class Reader {
 public:
  explicit Reader(std::span<const double> packed) : rest_(packed) {}

  bool more() const { return sound_ && !rest_.empty(); }
  bool sound() const { return sound_; }
  void Require(bool condition) { sound_ &= condition; }

  double Number() {
    Require(!rest_.empty());
    if (!sound_) return 0;
    const double number = rest_[0];
    rest_ = rest_.subspan(1);
    return number;
  }
  size_t Index(size_t most) {
    const double number = Number();
    Require(number >= 0 && number <= static_cast<double>(most));
    return sound_ ? static_cast<size_t>(number) : 0;
  }
  size_t Size() { return Index(rest_.size() - 1); }
  std::span<const double> List() {
    const size_t size = Size();
    const std::span<const double> list = rest_.first(size);
    rest_ = rest_.subspan(size);
    return list;
  }
  PerPeriod ByPeriod(size_t periods) {
    const std::span<const double> list = List();
    Require(list.size() == 1 || list.size() == periods);
    return PerPeriod(list);
  }
  Curve::Kind Kind() { return static_cast<Curve::Kind>(Index(Curve::kQuadratic)); }

 private:
  std::span<const double> rest_;
  bool sound_ = true;
};

}  // namespace

void PackTerms(const FlowTerms& terms, google::protobuf::RepeatedField<double>& out) {
  Writer writer(out);
  writer.Put(terms.kind, terms.multipath, terms.paths, terms.shape, terms.delay_weight);
  writer.PutList(terms.weight.values());
  writer.PutList(terms.max_rate.values());
  writer.Put(terms.extras != nullptr);
  if (terms.extras == nullptr) return;
  writer.Put(terms.extras->parts.size());
  for (const Curve& part : terms.extras->parts) {
    writer.Put(part.kind, part.weight, part.shape, part.width);
  }
  writer.Put(terms.contracts().size());
  for (const Contract& contract : terms.contracts()) {
    writer.Put(contract.first);
    writer.PutList(contract.coefficients);
    writer.Put(contract.amount, contract.kind, contract.penalty_weight);
  }
}

absl::StatusOr<std::vector<FlowTerms>> UnpackTerms(std::span<const double> packed, size_t periods) {
  Reader reader(packed);
  std::vector<FlowTerms> all;
  while (reader.more()) {
    FlowTerms& terms =
        all.emplace_back(FlowTerms{.kind = reader.Kind(),
                                   .multipath = reader.Index(1) != 0,
                                   .paths = static_cast<uint32_t>(reader.Index(UINT32_MAX)),
                                   .shape = reader.Number(),
                                   .delay_weight = reader.Number(),
                                   .weight = reader.ByPeriod(periods),
                                   .max_rate = reader.ByPeriod(periods)});
    reader.Require(terms.paths > 0);
    if (reader.Index(1) == 0) continue;
    FlowTerms::Extras extras;
    extras.parts.resize(reader.Size());
    for (Curve& part : extras.parts) {
      part = {reader.Kind(), reader.Number(), reader.Number(), reader.Number()};
    }
    extras.contracts.resize(reader.Size());
    for (Contract& contract : extras.contracts) {
      contract.first = reader.Index(periods);
      const std::span<const double> coefficients = reader.List();
      contract.coefficients.assign(coefficients.begin(), coefficients.end());
      contract.amount = reader.Number();
      contract.kind = static_cast<Contract::Kind>(reader.Index(Contract::kQuadraticPenalty));
      contract.penalty_weight = reader.Number();
      reader.Require(contract.end() <= periods);
    }
    terms.extras = std::make_shared<FlowTerms::Extras>(std::move(extras));
  }
  if (!reader.sound()) return absl::UnavailableError("another process sent malformed terms");
  return all;
}

}  // namespace numsim
