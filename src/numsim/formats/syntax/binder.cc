#include "numsim/formats/syntax/binder.h"

#include <bitset>
#include <cmath>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "numsim/base/phase.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// The way from the top of the document to an item.
struct Trail {
  const Trail* parent;
  const Item& item;
  const FieldDescriptor* field;

  // Such as `algorithm.tolerance`, or `flow "video": utility.weight`.
  std::string Show() const {
    if (field == nullptr) return "the scenario";
    if (const Item* name = item.Find("name");
        name != nullptr && field->message_type() != nullptr && field->is_repeated()) {
      return Cat(absl::AsciiStrToLower(field->message_type()->name()), " ", Quoted(name->text()));
    }
    if (parent->field == nullptr) return field->name();
    const std::string above = parent->Show();
    return Cat(above, above.ends_with('"') ? ": " : ".", field->name());
  }
};

// Where else a key of this name belongs, such as "algorithm.method".
std::string HomeOf(std::string_view key, const Descriptor& type) {
  for (int i = 0; i < type.field_count(); ++i) {
    const Descriptor* inner = type.field(i)->message_type();
    if (inner != nullptr && inner->FindFieldByName(std::string(key)) != nullptr) {
      return Cat(type.field(i)->name(), ".", key);
    }
  }
  return "";
}

std::vector<std::string> KeysOf(const Descriptor& type) {
  std::vector<std::string> keys;
  keys.reserve(type.field_count());
  for (int i = 0; i < type.field_count(); ++i) keys.push_back(type.field(i)->name());
  return keys;
}

class Binder {
 public:
  explicit Binder(const std::string& file) : file_(file) {}

  absl::Status BindMessage(const Trail& trail, Message& message) const {
    Phase::Poll();
    const Descriptor& type = *message.GetDescriptor();
    if (trail.item.kind != Item::kMap) {
      return Error(trail, " must be a map, as in {", type.field(0)->name(), ": ...}; the keys are ",
                   absl::StrJoin(KeysOf(type), ", "));
    }
    std::bitset<64> seen;
    std::bitset<64> given;
    for (const Item& entry : trail.item.items()) {
      if (entry.key == "$schema" && trail.field == nullptr) continue;
      int i = 0;
      while (i < type.field_count() && type.field(i)->name() != entry.key) ++i;
      if (i == type.field_count()) return UnknownKey(trail, entry, type);
      const Trail inner = {&trail, entry, type.field(i)};
      if (seen[i]) {
        return Error(inner, " is given twice; the first is on line ",
                     trail.item.Find(entry.key)->line);
      }
      seen[i] = true;
      given[i] = entry.kind != Item::kNull;
      if (given[i]) NUMSIM_RETURN_IF_ERROR(BindField(inner, message));
    }
    for (int i = 0; i < type.field_count(); ++i) {
      if (!given[i] && RuleOf(*type.field(i)).needed()) {
        return Error(trail, " needs ", Quoted(type.field(i)->name()));
      }
    }
    return absl::OkStatus();
  }

 private:
  template <typename... Pieces>
  absl::Status Error(const Trail& trail, const Pieces&... pieces) const {
    return Spot(file_, trail.item).Error(trail.Show(), pieces...);
  }

  absl::Status UnknownKey(const Trail& trail, const Item& entry, const Descriptor& type) const {
    const Spot spot(file_, entry);
    if (spot.on_command_line() && entry.kind == Item::kMap && trail.field != nullptr &&
        trail.field->is_repeated() && type.FindFieldByName("name") != nullptr) {
      return spot.Error(
          trail.Show(), " lists no ", Quoted(entry.key),
          "; to change a link or flow of a topology, run the output of numsim export");
    }
    const std::string home = HomeOf(entry.key, type);
    return spot.Error("unknown key ", Quoted(entry.key), " in ", trail.Show(),
                      home.empty() ? DidYouMean(entry.key, KeysOf(type))
                                   : Cat(" (did you mean ", Quoted(home), "?)"),
                      "; the keys are ", absl::StrJoin(KeysOf(type), ", "));
  }

  // A map from names to numbers.
  absl::Status BindNumbers(const Trail& trail, Message& message) const {
    if (trail.item.kind != Item::kMap) return Error(trail, " must be a map of names and numbers");
    absl::flat_hash_set<std::string_view> names;
    for (const Item& item : trail.item.items()) {
      const Trail inner = {trail.parent, item, trail.field};
      if (!names.insert(item.key).second) {
        return Error(inner, " has ", Quoted(item.key), " twice");
      }
      if (item.kind == Item::kNull) continue;
      NUMSIM_ASSIGN_OR_RETURN(const double value, NumberOf(inner));
      Message& entry = *message.GetReflection()->AddMessage(&message, trail.field);
      entry.GetReflection()->SetString(&entry, entry.GetDescriptor()->map_key(),
                                       std::string(item.key));
      entry.GetReflection()->SetDouble(&entry, entry.GetDescriptor()->map_value(), value);
    }
    return absl::OkStatus();
  }

  absl::Status BindField(const Trail& trail, Message& message) const {
    if (trail.field->is_map()) return BindNumbers(trail, message);
    if (!trail.field->is_repeated() || trail.item.kind != Item::kList) {
      return BindValue(trail, message);
    }
    const pb::Rule& rule = RuleOf(*trail.field);
    if (trail.item.size == 0 && (rule.needed() || rule.per_period())) {
      return Error(trail, " is an empty list");
    }
    for (const Item& item : trail.item.items()) {
      NUMSIM_RETURN_IF_ERROR(BindValue({trail.parent, item, trail.field}, message));
    }
    return absl::OkStatus();
  }

  absl::Status BindValue(const Trail& trail, Message& message) const {
    const FieldDescriptor* field = trail.field;
    const google::protobuf::Reflection& access = *message.GetReflection();
    const bool many = field->is_repeated();
    if (field->message_type() != nullptr) {
      return BindMessage(trail, many ? *access.AddMessage(&message, field)
                                     : *access.MutableMessage(&message, field));
    }
    if (trail.item.kind != Item::kText) {
      return Error(trail, many ? " must list single values" : " must be a single value");
    }
    const std::string_view text = trail.item.text();
    if (field->cpp_type() == FieldDescriptor::CPPTYPE_STRING) {
      if (!IsUtf8(text) || text.find('\0') != std::string_view::npos) {
        return Error(trail, " holds a character that text cannot have");
      }
      many ? access.AddString(&message, field, std::string(text))
           : access.SetString(&message, field, std::string(text));
      return absl::OkStatus();
    }
    if (field->enum_type() != nullptr) return BindEnum(trail, message);
    if (field->cpp_type() == FieldDescriptor::CPPTYPE_BOOL) {
      bool value = text == "on";
      if (!value && text != "off" && !absl::SimpleAtob(Absl(text), &value)) {
        return Error(trail, " is ", Quoted(text), ", but must be true or false");
      }
      access.SetBool(&message, field, value);
      return absl::OkStatus();
    }
    NUMSIM_ASSIGN_OR_RETURN(const double value, NumberOf(trail));
    if (field->cpp_type() != FieldDescriptor::CPPTYPE_DOUBLE) {
      return BindInteger(trail, value, message);
    }
    many ? access.AddDouble(&message, field, value) : access.SetDouble(&message, field, value);
    return absl::OkStatus();
  }

  absl::Status BindEnum(const Trail& trail, Message& message) const {
    const std::string word =
        absl::StrReplaceAll(absl::AsciiStrToLower(Absl(trail.item.text())), {{"-", "_"}});
    Speller speller(word);
    std::string names;
    for (int i = 0; i < trail.field->enum_type()->value_count(); ++i) {
      const auto* value = trail.field->enum_type()->value(i);
      if (NameOf(*value) == word) {
        message.GetReflection()->SetEnum(&message, trail.field, value);
        return absl::OkStatus();
      }
      speller.Consider(NameOf(*value));
      names += Cat(i > 0 ? ", " : "", NameOf(*value));
    }
    return Error(trail, " is ", Quoted(trail.item.text()), ", but must be one of ", names,
                 speller.Hint());
  }

  absl::StatusOr<double> NumberOf(const Trail& trail) const {
    const pb::Rule& rule = RuleOf(*trail.field);
    const absl::StatusOr<double> value = ParseQuantity(trail.item.text(), rule.unit());
    const auto wrong = [&](const auto&... why) {
      return Error(trail, " is ", Quoted(trail.item.text()), ", ", why...);
    };
    if (!value.ok()) return wrong(value.status().message());
    if (rule.has_min() && *value < rule.min()) {
      return rule.min() == 0 ? wrong("but must not be negative")
                             : wrong("but must be at least ", Number(rule.min()));
    }
    if (rule.has_above() && *value <= rule.above()) {
      return wrong("but must be above ", Number(rule.above()));
    }
    if (rule.has_max() && *value > rule.max()) {
      const bool percent = rule.unit() == pb::Rule::PROBABILITY && *value <= 100;
      return wrong("but must be at most ", Number(rule.max()),
                   percent ? Cat(" (did you mean ", Number(*value), "%?)") : "");
    }
    return value;
  }

  absl::Status BindInteger(const Trail& trail, double value, Message& message) const {
    const FieldDescriptor* field = trail.field;
    const google::protobuf::Reflection& access = *message.GetReflection();
    const bool is_unsigned = field->cpp_type() == FieldDescriptor::CPPTYPE_UINT64;
    if (uint64_t exact = 0; is_unsigned && absl::SimpleAtoi(Absl(trail.item.text()), &exact)) {
      access.SetUInt64(&message, field, exact);
      return absl::OkStatus();
    }
    const double most = field->cpp_type() == FieldDescriptor::CPPTYPE_INT32 ? INT32_MAX : 1e18;
    if (value != std::trunc(value) || value < 0 || value > most) {
      return Error(trail, " is ", Quoted(trail.item.text()),
                   ", but must be a whole number from 0 to ", Number(most));
    }
    if (is_unsigned) {
      access.SetUInt64(&message, field, static_cast<uint64_t>(value));
    } else if (most == INT32_MAX) {
      access.SetInt32(&message, field, static_cast<int32_t>(value));
    } else {
      access.SetInt64(&message, field, static_cast<int64_t>(value));
    }
    return absl::OkStatus();
  }

  const std::string& file_;
};

}  // namespace

absl::Status Bind(const std::string& file, const Item& item, google::protobuf::Message& message) {
  return Binder(file).BindMessage({nullptr, item, nullptr}, message);
}

absl::Status BindEntry(const std::string& file, const Item& entry, const FieldDescriptor& parent,
                       const FieldDescriptor& list, Message& message) {
  const Item none;
  const Trail top = {nullptr, none, nullptr};
  const Trail above = {&top, none, &parent};
  return Binder(file).BindMessage({&above, entry, &list}, message);
}

std::string NameOf(const google::protobuf::EnumValueDescriptor& value) {
  return absl::AsciiStrToLower(value.name());
}

}  // namespace numsim
