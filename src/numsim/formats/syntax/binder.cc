#include "numsim/formats/syntax/binder.h"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <limits>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "numsim/base/phase.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using Field = MessageSchema::Field;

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

// The field that an item goes into.
struct Target {
  Message& message;
  const google::protobuf::Reflection& access;
  const Field& field;
};

bool IsSoundText(std::string_view text) {
  const auto plain = [](char byte) { return static_cast<signed char>(byte) > 0; };
  return std::ranges::all_of(text, plain) ||
         (IsUtf8(text) && text.find('\0') == std::string_view::npos);
}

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

  absl::Status BindMessage(const Trail& trail, const MessageSchema& schema,
                           Message& message) const {
    Phase::Poll();
    const Descriptor& type = *schema.descriptor;
    if (trail.item.kind != Item::kMap) {
      return Error(trail, " must be a map, as in {", type.field(0)->name(), ": ...}; the keys are ",
                   absl::StrJoin(KeysOf(type), ", "));
    }
    std::bitset<64> seen;
    std::bitset<64> given;
    for (const Item& entry : trail.item.items()) {
      if (trail.field == nullptr && entry.key == "$schema") continue;
      const auto field = std::ranges::find(schema.fields, entry.key, &Field::name);
      if (field == schema.fields.end()) return UnknownKey(trail, entry, type);
      const size_t i = field - schema.fields.begin();
      const Trail inner = {&trail, entry, field->descriptor};
      if (seen[i]) {
        return Error(inner, " is given twice; the first is on line ",
                     trail.item.Find(entry.key)->line);
      }
      seen[i] = true;
      given[i] = entry.kind != Item::kNull;
      if (given[i]) NUMSIM_RETURN_IF_ERROR(BindField(inner, {message, *schema.access, *field}));
    }
    for (const size_t i : schema.needed) {
      if (!given[i]) return Error(trail, " needs ", Quoted(schema.fields[i].name));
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
  absl::Status BindNumbers(const Trail& trail, const Target& to) const {
    if (trail.item.kind != Item::kMap) return Error(trail, " must be a map of names and numbers");
    absl::flat_hash_set<std::string_view> names;
    for (const Item& item : trail.item.items()) {
      const Trail inner = {trail.parent, item, trail.field};
      if (!names.insert(item.key).second) {
        return Error(inner, " has ", Quoted(item.key), " twice");
      }
      if (item.kind == Item::kNull) continue;
      NUMSIM_ASSIGN_OR_RETURN(const double value, NumberOf(inner, *to.field.rule));
      Message& entry = *to.access.AddMessage(&to.message, trail.field);
      entry.GetReflection()->SetString(&entry, entry.GetDescriptor()->map_key(),
                                       std::string(item.key));
      entry.GetReflection()->SetDouble(&entry, entry.GetDescriptor()->map_value(), value);
    }
    return absl::OkStatus();
  }

  absl::Status BindField(const Trail& trail, const Target& to) const {
    if (to.field.map) return BindNumbers(trail, to);
    if (!to.field.repeated || trail.item.kind != Item::kList) return BindValue(trail, to);
    if (trail.item.size == 0 && (to.field.rule->needed() || to.field.rule->per_period())) {
      return Error(trail, " is an empty list");
    }
    for (const Item& item : trail.item.items()) {
      NUMSIM_RETURN_IF_ERROR(BindValue({trail.parent, item, trail.field}, to));
    }
    return absl::OkStatus();
  }

  absl::Status BindValue(const Trail& trail, const Target& to) const {
    const FieldDescriptor* field = trail.field;
    const bool many = to.field.repeated;
    if (to.field.message != nullptr) {
      return BindMessage(trail, *to.field.message,
                         many ? *to.access.AddMessage(&to.message, field)
                              : *to.access.MutableMessage(&to.message, field));
    }
    if (trail.item.kind != Item::kText) {
      return Error(trail, many ? " must list single values" : " must be a single value");
    }
    const std::string_view text = trail.item.text();
    if (to.field.type == FieldDescriptor::CPPTYPE_STRING) {
      if (!IsSoundText(text)) return Error(trail, " holds a character that text cannot have");
      many ? to.access.AddString(&to.message, field, std::string(text))
           : to.access.SetString(&to.message, field, std::string(text));
      return absl::OkStatus();
    }
    if (to.field.type == FieldDescriptor::CPPTYPE_ENUM) return BindEnum(trail, to);
    if (to.field.type == FieldDescriptor::CPPTYPE_BOOL) {
      bool value = text == "on";
      if (!value && text != "off" && !absl::SimpleAtob(Absl(text), &value)) {
        return Error(trail, " is ", Quoted(text), ", but must be true or false");
      }
      to.access.SetBool(&to.message, field, value);
      return absl::OkStatus();
    }
    NUMSIM_ASSIGN_OR_RETURN(const double value, NumberOf(trail, *to.field.rule));
    if (to.field.type != FieldDescriptor::CPPTYPE_DOUBLE) return BindInteger(trail, value, to);
    many ? to.access.AddDouble(&to.message, field, value)
         : to.access.SetDouble(&to.message, field, value);
    return absl::OkStatus();
  }

  absl::Status BindEnum(const Trail& trail, const Target& to) const {
    std::string word = absl::AsciiStrToLower(Absl(trail.item.text()));
    std::ranges::replace(word, '-', '_');
    const std::vector<std::string>& choices = to.field.choices;
    const auto found = std::ranges::find(choices, word);
    if (found == choices.end()) {
      return Error(trail, " is ", Quoted(trail.item.text()), ", but must be one of ",
                   absl::StrJoin(choices, ", "), DidYouMean(word, choices));
    }
    to.access.SetEnum(&to.message, trail.field,
                      trail.field->enum_type()->value(static_cast<int>(found - choices.begin())));
    return absl::OkStatus();
  }

  absl::StatusOr<double> NumberOf(const Trail& trail, const pb::Rule& rule) const {
    if (rule.forever() && absl::EqualsIgnoreCase(Absl(trail.item.text()), "forever")) {
      return std::numeric_limits<double>::infinity();
    }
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

  absl::Status BindInteger(const Trail& trail, double value, const Target& to) const {
    const FieldDescriptor* field = trail.field;
    const bool is_unsigned = field->cpp_type() == FieldDescriptor::CPPTYPE_UINT64;
    if (uint64_t exact = 0; is_unsigned && absl::SimpleAtoi(Absl(trail.item.text()), &exact)) {
      to.access.SetUInt64(&to.message, field, exact);
      return absl::OkStatus();
    }
    const double most = field->cpp_type() == FieldDescriptor::CPPTYPE_INT32 ? INT32_MAX : 1e18;
    if (value != std::trunc(value) || value < 0 || value > most) {
      return Error(trail, " is ", Quoted(trail.item.text()),
                   ", but must be a whole number from 0 to ", Number(most));
    }
    if (is_unsigned) {
      to.access.SetUInt64(&to.message, field, static_cast<uint64_t>(value));
    } else if (most == INT32_MAX) {
      to.access.SetInt32(&to.message, field, static_cast<int32_t>(value));
    } else {
      to.access.SetInt64(&to.message, field, static_cast<int64_t>(value));
    }
    return absl::OkStatus();
  }

  const std::string& file_;
};

}  // namespace

absl::Status Bind(const std::string& file, const Item& item, google::protobuf::Message& message) {
  return Binder(file).BindMessage({nullptr, item, nullptr}, MessageSchema::Of(message), message);
}

absl::Status BindEntry(const std::string& file, const Item& entry, const FieldDescriptor& parent,
                       const FieldDescriptor& list, Message& message) {
  const Item none;
  const Trail top = {nullptr, none, nullptr};
  const Trail above = {&top, none, &parent};
  return Binder(file).BindMessage({&above, entry, &list}, MessageSchema::Of(message), message);
}

}  // namespace numsim
