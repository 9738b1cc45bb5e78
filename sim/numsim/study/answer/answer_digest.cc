#include "numsim/study/answer/answer_digest.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "numsim/formats/io/output_file.h"
#include "numsim/formats/syntax/show_quantity.h"
#include "numsim/model/shortlist.h"
#include "numsim/study/answer/quantiles.h"
#include "numsim/study/store/run_folder.h"

namespace numsim {
namespace {

// The slices first agree on the flows and links to show, by their numbers in the whole problem.
// Then each in turn fills in those that it answers for.
class DigestMaker {
 public:
  DigestMaker(const Problem& problem, const Solution& solution, const Audit& audit)
      : problem_(problem), slice_(problem.slice()), solution_(solution), audit_(audit) {}

  pb::AnswerDigest Make() && {
    digest_.set_periods(periods_);
    digest_.set_bits(Units(problem_).bits());
    digest_.set_volumes(problem_.period_seconds() > 0);
    size_t flows_so_far = 0;
    slice_.InTurn(flows_so_far, [&] {
      first_flow_ = std::exchange(flows_so_far, flows_so_far + problem_.flows());
    });
    const Entries flows = ChooseFlows();
    const Entries links = ChooseLinks();
    std::string state = digest_.SerializeAsString();
    slice_.Pass(state, [&] {
      Load(state);
      for (int i = 0; i < std::ssize(flows); ++i) {
        FillFlow(flows[i], At(*digest_.mutable_flows(), i));
      }
      for (int i = 0; i < std::ssize(links); ++i) {
        FillLink(links[i], At(*digest_.mutable_links(), i));
      }
      if (slice_.first()) AddTopology(links);
      state = digest_.SerializeAsString();
    });
    Load(state);
    return std::move(digest_);
  }

 private:
  // An entry's first figure is its number. In place of a name, a flow has its links' numbers.
  using Entries = std::vector<Shortlist::Entry>;

  // Rows times periods, in each table.
  static constexpr size_t kMostCells = 6000;
  static constexpr size_t kMostLinksOfFlow = 24;

  static size_t NumberIn(const Shortlist::Entry& entry) {
    return static_cast<size_t>(entry.figures[0]);
  }
  // The first slice adds the elements.
  template <typename T>
  static T& At(google::protobuf::RepeatedPtrField<T>& list, int position) {
    return position < list.size() ? list[position] : *list.Add();
  }

  void Load(const std::string& state) {
    if (digest_.ParseFromString(state)) return;
    throw Disconnected{absl::DataLossError("a worker sent a malformed digest")};
  }

  std::string LinksOf(size_t flow) const {
    std::vector<uint32_t> numbers;
    problem_.ForEachLane(flow, [&](size_t lane, size_t /*period*/) {
      for (const uint32_t link : problem_.route(lane)) {
        if (numbers.size() < kMostLinksOfFlow &&
            std::ranges::count(numbers, slice_.NumberOf(link)) == 0) {
          numbers.push_back(slice_.NumberOf(link));
        }
      }
    });
    return {reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(uint32_t)};
  }

  Entries ChooseFlows() {
    std::vector<double> rates;
    rates.reserve(problem_.flows() * periods_);
    std::vector<double> totals(problem_.flows());
    for (size_t flow = 0; flow < problem_.flows(); ++flow) {
      for (size_t period = 0; period < periods_; ++period) {
        const FlowFigures figures = FiguresOf(problem_, solution_, audit_, flow, period);
        if (figures.open) rates.push_back(figures.rate);
        totals[flow] += figures.rate;
      }
    }
    for (const double rate : QuantilesOf(slice_, rates)) digest_.add_rate_quantiles(rate);
    const bool all = problem_.totals().flows <= most_;
    const auto from_end = [&](bool greatest) {
      const double sign = greatest ? -1 : 1;
      Shortlist list(all ? most_ : (most_ / 3 + 2) / 2);
      for (size_t i = 0; i < totals.size(); ++i) {
        // Of equal flows, those that are to stay come first.
        const size_t flow = greatest ? totals.size() - 1 - i : i;
        const auto number = static_cast<double>(first_flow_ + flow);
        const Shortlist::Key key = {all ? 0 : sign * totals[flow], sign * number};
        if (list.Wants(key)) list.Add({key, LinksOf(flow), {number}});
      }
      return list.Merged(slice_);
    };
    Entries chosen = from_end(false);
    const Entries fastest = all ? Entries() : from_end(true);
    chosen.insert(chosen.end(), fastest.rbegin(), fastest.rend());
    return chosen;
  }

  Entries ChooseLinks() {
    const bool all = problem_.totals().links <= most_;
    std::vector<double> fullness;
    fullness.reserve(own_links_.size() * periods_);
    Shortlist dearest(most_);
    for (size_t link = own_links_.begin; link < own_links_.end; ++link) {
      double worth = 0;
      for (size_t lane = link * periods_; lane < (link + 1) * periods_; ++lane) {
        const double capacity = problem_.capacities()[lane];
        if (capacity > 0) fullness.push_back(audit_.loads[lane] / capacity);
        worth += solution_.prices[lane] * capacity;
      }
      const Shortlist::Key key = {all ? 0 : -worth};
      if (dearest.Wants(key)) dearest.Add({key, "", {static_cast<double>(slice_.NumberOf(link))}});
    }
    for (const double share : QuantilesOf(slice_, fullness)) digest_.add_load_quantiles(share);
    return dearest.Merged(slice_);
  }

  // The link with that number in the whole problem, if this slice answers for it.
  std::optional<size_t> OwnLink(size_t number) const {
    if (own_links_.size() == 0) return std::nullopt;
    const size_t position = number - slice_.NumberOf(own_links_.begin);
    return position < own_links_.size() ? std::optional(own_links_.begin + position) : std::nullopt;
  }

  void FillLink(const Shortlist::Entry& entry, pb::AnswerDigest::Link& shown) const {
    const std::optional<size_t> link = OwnLink(NumberIn(entry));
    if (!link) return;
    shown.set_name(std::string(problem_.link_names()[*link]));
    for (size_t lane = *link * periods_; lane < (*link + 1) * periods_; ++lane) {
      shown.add_capacities(problem_.capacities()[lane]);
      shown.add_loads(audit_.loads[lane]);
      shown.add_prices(solution_.prices[lane]);
    }
  }

  void FillFlow(const Shortlist::Entry& entry, pb::AnswerDigest::Flow& shown) const {
    for (size_t i = 0; i < entry.name.size() / sizeof(uint32_t); ++i) {
      uint32_t number = 0;
      std::memcpy(&number, &entry.name[i * sizeof(number)], sizeof(number));
      std::string& name = At(*shown.mutable_links(), static_cast<int>(i));
      if (const std::optional<size_t> link = OwnLink(number)) name = problem_.link_names()[*link];
    }
    const size_t flow = NumberIn(entry) - first_flow_;
    if (flow >= problem_.flows()) return;
    shown.set_name(std::string(problem_.flow_names()[flow]));
    shown.set_priority(problem_.traffic_class(flow).priority);
    for (size_t period = 0; period < periods_; ++period) {
      const FlowFigures figures = FiguresOf(problem_, solution_, audit_, flow, period);
      shown.add_rates(figures.rate);
      shown.add_prices(figures.price);
    }
    for (size_t k = problem_.first_contract(flow);
         const Contract& contract : problem_.terms(flow).contracts()) {
      pb::AnswerDigest::Contract& own = *shown.add_contracts();
      own.set_first(contract.first + 1);
      own.set_last(contract.end());
      own.set_amount(contract.amount);
      own.set_delivered(Delivered(problem_, solution_, flow, contract));
      own.set_subsidy(solution_.subsidies[k++]);
    }
  }

  void AddTopology(const Entries& links) {
    const Problem& topology = slice_.topology(problem_);
    for (int i = 0; i < std::ssize(links); ++i) {
      const LinkPlace place = topology.place(NumberIn(links[i]));
      digest_.mutable_links(i)->set_from(place.from);
      digest_.mutable_links(i)->set_to(place.to);
    }
    for (const Node& node : problem_.nodes()) {
      if (!std::isnan(node.latitude)) digest_.set_located(true);
      if (links.size() < problem_.totals().links) continue;
      pb::AnswerDigest::Node& shown = *digest_.add_nodes();
      shown.set_name(node.name);
      shown.set_latitude(node.latitude);
      shown.set_longitude(node.longitude);
    }
  }

  const Problem& problem_;
  const Slice& slice_;
  const Solution& solution_;
  const Audit& audit_;
  size_t periods_ = problem_.periods();
  size_t most_ = std::max<size_t>(2, kMostCells / periods_);
  IndexRange own_links_ = problem_.own_links();
  size_t first_flow_ = 0;  // The number of this slice's first flow.
  pb::AnswerDigest digest_;
};

}  // namespace

pb::AnswerDigest DigestOf(const Problem& problem, const Solution& solution, const Audit& audit) {
  return DigestMaker(problem, solution, audit).Make();
}

absl::Status WriteDigest(const Path& folder, const Problem& problem, const Solution& solution,
                         const Audit& audit) {
  if (IsSmall(problem)) return absl::OkStatus();
  const pb::AnswerDigest digest = DigestOf(problem, solution, audit);
  return problem.slice().first() ? WriteFile(folder / kDigestFile, digest.SerializeAsString())
                                 : absl::OkStatus();
}

std::optional<pb::AnswerDigest> ReadDigest(const Path& folder) {
  // A run that writes its own report has no manifest yet.
  const Manifest manifest(folder, kRunManifest);
  if (manifest.present() ? !manifest.Proves(kDigestFile)
                         : !folder.filename().string().starts_with(kStagingPrefix)) {
    return std::nullopt;
  }
  const absl::StatusOr<std::string> bytes = ReadFile(folder / kDigestFile);
  pb::AnswerDigest digest;
  if (!bytes.ok() || !digest.ParseFromString(*bytes)) return std::nullopt;
  return digest;
}

}  // namespace numsim
