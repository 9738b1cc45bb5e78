#include "numsim/formats/graph/vocabulary.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "numsim/formats/graph/volumes.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

constexpr size_t kMostListedTitles = 40;
constexpr size_t kMostHeaderCells = 1000;
// Beyond the rank of any plain name.
constexpr int kSummedRank = 1000;

// A term's names as Title spells them, the best first. Each format of run folders added a list.
struct Entry {
  Term term;
  pb::Rule::Unit unit;
  const char* names;
  const char* names_since_2;
  const char* names_since_3 = "";
};

constexpr std::array<Entry, static_cast<size_t>(Term::kUnit) + 1> kEntries = {{
    {Term::kFrom, pb::Rule::NONE, "from source src origin fromnode sourcenode node1 nodea",
     "srcnode originnode fromid sourceid srcid fromnodeid startnode ingress aend sitea fromsite "
     "sourcesite"},
    {Term::kTo, pb::Rule::NONE,
     "to target dst dest destination tonode targetnode destinationnode node2 nodeb",
     "dstnode destnode toid targetid dstid destid destinationid tonodeid endnode sink egress zend "
     "bend nodez siteb sitez tosite targetsite"},
    {Term::kCapacity, pb::Rule::RATE, "capacity linkspeedraw bandwidth bw cap speed linkcapacity",
     "capacities linkbandwidth linkbw edgecapacity maxcapacity maxbandwidth datarate bitrate "
     "linkrate linerate",
     "portspeed interfacespeed ifspeed kapazität bandbreite capacité capacidad capacidade capacità "
     "capaciteit"},
    {Term::kZooSpeed, pb::Rule::RATE, "linkspeed", ""},
    {Term::kZooSpeedUnit, pb::Rule::NONE, "linkspeedunits", ""},
    {Term::kSpeedLabel, pb::Rule::NONE, "", "linklabel linktype label", "xlabel"},
    {Term::kWeight, pb::Rule::NONE, "weight cost metric",
     "igpweight igpmetric igpcost ospfweight ospfcost linkweight linkcost"},
    {Term::kDelay, pb::Rule::TIME, "delay latency", "linkdelay propagationdelay"},
    {Term::kLength, pb::Rule::LENGTH, "dist distance length km", "linklength"},
    {Term::kSize, pb::Rule::RATE,
     "demand size volume traffic rate bandwidth bw value demandvalue amount weight",
     "demands demandsize trafficvolume trafficdemand load throughput bitrate datarate",
     "bedarf verkehr demande trafic demanda tráfico tráfego traffico"},
    {Term::kPeriod, pb::Rule::NONE, "",
     "period timestamp datetime time t timestep timeslot step slot interval epoch snapshot date "
     "day hour",
     "timeofday weekday datum uhrzeit zeit heure fecha hora"},
    {Term::kDirected, pb::Rule::NONE, "directed", "isdirected oneway unidirectional"},
    {Term::kTwoWay, pb::Rule::NONE, "", "undirected bidirectional bidir twoway"},
    {Term::kType, pb::Rule::NONE, "", "dir direction edgetype type"},
    {Term::kName, pb::Rule::NONE, "label name", ""},
    {Term::kLatitude, pb::Rule::NONE, "latitude lat", ""},
    {Term::kLongitude, pb::Rule::NONE, "longitude lon lng long", ""},
    {Term::kUnit, pb::Rule::NONE, "", ""},
}};

using Words = std::vector<std::string>;

Words WordsOf(const std::string& text) { return absl::StrSplit(text, ' ', absl::SkipEmpty()); }

const Words& NamesOf(Term term, int format) {
  static const auto all = [] {
    std::array<std::array<Words, 3>, kEntries.size()> names;
    for (const Entry& entry : kEntries) {
      const std::string second = Cat(entry.names, " ", entry.names_since_2);
      names[static_cast<size_t>(entry.term)] = {WordsOf(entry.names), WordsOf(second),
                                                WordsOf(Cat(second, " ", entry.names_since_3))};
    }
    return names;
  }();
  return all[static_cast<size_t>(term)][std::clamp(format, 1, 3) - 1];
}

pb::Rule::Unit KindOf(Term term) { return kEntries[static_cast<size_t>(term)].unit; }

Heading::Match MatchTitle(const Title& title, const Words& names, pb::Rule::Unit kind, int format) {
  const auto count = static_cast<int>(names.size());
  for (int i = 0; i < count; ++i) {
    if (title.name == names[i]) return {i, title.unit};
  }
  for (int i = 0; i < count && kind != pb::Rule::NONE && format > 1; ++i) {
    if (auto unit = title.UnitAfter(names[i], kind)) return {count + i, *std::move(unit)};
  }
  return {};
}

// The user's own title may end in a unit too, as "PeakMbps" does, or be nothing else.
std::string UnitAtEndOf(const Title& title, pb::Rule::Unit kind, int format) {
  for (size_t size = format >= 3 ? 0 : 1; size < title.name.size(); ++size) {
    std::string unit = title.UnitAfter(title.name.substr(0, size), kind).value_or("");
    if (unit.size() >= 4) return unit;
  }
  return "";
}

// A pivot table calls its values "Sum of demand", in the language of its program.
std::optional<Title> SummedTitle(std::string_view text) {
  for (const absl::string_view start : {"sum of ", "sum - ", "summe von ", "summe - ", "somme de ",
                                        "suma de ", "soma de ", "somma di ", "som van "}) {
    if (absl::StartsWithIgnoreCase(Absl(text), start)) return Title(text.substr(start.size()));
  }
  return std::nullopt;
}

// The column that the scenario names for the sizes comes first. The others keep their units, since
// one may be a transfer's volume.
void PreferChosenSize(const std::string& chosen, int format, Heading& heading) {
  Heading::Match& match = heading.matches[static_cast<size_t>(Term::kSize)];
  const Heading::Match own =
      MatchTitle(heading.title, {Title(chosen).name}, pb::Rule::RATE, format);
  if (own.rank >= 0) {
    match = {heading.title.text == chosen ? 0 : kChosenRank,
             own.unit.empty() ? UnitAtEndOf(heading.title, pb::Rule::RATE, format) : own.unit};
  } else if (match.rank >= 0) {
    match.rank += kChosenRank + 1;
  }
}

Heading HeadingOf(std::string_view text, const Reading& reading) {
  Heading heading = {Title(text)};
  const Title& title = heading.title;
  const std::optional<Title> summed = reading.since(3) ? SummedTitle(title.text) : std::nullopt;
  const pb::Topology& options = reading.topology();
  for (const Entry& entry : kEntries) {
    const std::string chosen = entry.term == Term::kCapacity ? options.capacity_attribute()
                               : entry.term == Term::kWeight ? options.weight_attribute()
                                                             : "";
    const Words own = {Title(chosen).name};
    const Words& names = chosen.empty() ? NamesOf(entry.term, reading.format()) : own;
    Heading::Match& match = heading.matches[static_cast<size_t>(entry.term)];
    match = MatchTitle(title, names, entry.unit, reading.format());
    if (!reading.since(2)) continue;
    if (summed && match.rank < 0 && entry.unit == pb::Rule::RATE) {
      match = MatchTitle(*summed, names, entry.unit, reading.format());
      if (match.rank >= 0) match.rank += kSummedRank;
    }
    if (!chosen.empty() && match.rank >= 0 && match.unit.empty()) {
      match.unit = UnitAtEndOf(title, entry.unit, reading.format());
    }
    const bool rate =
        entry.term == Term::kSize || (entry.term == Term::kCapacity && chosen.empty());
    if (auto unit = rate && match.rank < 0 ? title.UnitAfter("", entry.unit) : std::nullopt) {
      match = {INT16_MAX, *std::move(unit)};
    }
  }
  if (reading.demands().has_size_attribute()) {
    PreferChosenSize(reading.demands().size_attribute(), reading.format(), heading);
  }
  if (!reading.since(2)) return heading;
  if (title.name == "linkspeedraw") {
    heading.matches[static_cast<size_t>(Term::kCapacity)].unit = "bit/s";
  }
  // pandas calls a second column "unit" "unit.1".
  absl::string_view name = title.name;
  if (!name.empty() && absl::ascii_isdigit(name.back())) name.remove_suffix(1);
  if (absl::ConsumeSuffix(&name, "units") || absl::ConsumeSuffix(&name, "unit") ||
      absl::ConsumeSuffix(&name, "uom")) {
    const bool measures = name.empty() || std::ranges::any_of(kEntries, [&](const Entry& entry) {
                            return entry.unit != pb::Rule::NONE &&
                                   std::ranges::count(NamesOf(entry.term, 2), name) > 0;
                          });
    if (measures) heading.matches[static_cast<size_t>(Term::kUnit)].rank = 0;
    heading.unit_of = name == "rate" ? "" : std::string(name);
  }
  return heading;
}

bool HasValue(const Attribute& attribute, Term term) {
  return KindOf(term) != pb::Rule::NONE || term == Term::kWeight ? !IsMissing(attribute.text)
                                                                 : !Trim(attribute.text).empty();
}

// An attribute such as "capacity_unit" counts whatever it holds, and plain "unit" if it fits.
const Attribute* FindUnit(const Attributes& attributes, Term term) {
  const Attribute* general = nullptr;
  for (const Attribute& attribute : attributes) {
    const std::string& of = attribute.heading->unit_of;
    if (!attribute.heading->Is(Term::kUnit) || IsMissing(attribute.text)) continue;
    if (std::ranges::count(NamesOf(term, 2), of) > 0) return &attribute;
    if (general == nullptr && of.empty() && IsUnit(Trim(attribute.text), KindOf(term))) {
      general = &attribute;
    }
  }
  return general;
}

}  // namespace

bool Heading::known() const {
  return std::ranges::any_of(matches, [](const Match& match) { return match.rank >= 0; });
}

const Attribute* Find(const Attributes& attributes, Term term) {
  const Attribute* best = nullptr;
  for (const Attribute& attribute : attributes) {
    const int rank = (*attribute.heading)[term].rank;
    if (rank >= 0 && (best == nullptr || rank < (*best->heading)[term].rank) &&
        HasValue(attribute, term)) {
      best = &attribute;
    }
  }
  if (best != nullptr) best->heading->used = true;
  return best;
}

void SetAttribute(Attribute attribute, Attributes& attributes) {
  if (!attribute.heading->known()) return;
  std::erase_if(attributes, [&](const Attribute& other) {
    return other.heading->title.name == attribute.heading->title.name;
  });
  attributes.push_back(std::move(attribute));
}

void SetAttributes(std::span<Heading* const> headings, const Cells& cells, Attributes& attributes) {
  attributes.resize(headings.size());
  for (size_t i = 0; i < headings.size(); ++i) {
    headings[i]->filled = headings[i]->filled || !IsMissing(cells[i]);
    attributes[i].heading = headings[i];
    attributes[i].text = cells[i];
  }
}

std::optional<size_t> FindColumn(std::span<Heading* const> headings, Term term) {
  std::optional<size_t> best;
  for (size_t i = 0; i < headings.size(); ++i) {
    if (headings[i]->Is(term) &&
        (!best || (*headings[i])[term].rank < (*headings[*best])[term].rank)) {
      best = i;
    }
  }
  return best;
}

bool IsListHeader(const TableRow& row, int format) {
  const auto cells = std::span(row.cells).first(std::min(row.cells.size(), kMostHeaderCells));
  const auto position = [&](Term term) {
    return std::ranges::find_if(cells, [&](const std::string& cell) {
      return std::ranges::count(NamesOf(term, format), Title(cell).name) > 0;
    });
  };
  const auto from = position(Term::kFrom);
  const auto to = position(Term::kTo);
  if (from == cells.end() || to == cells.end()) return false;
  // "Links from Oslo to Bergen" is a sentence, and "node1,node2,10" an edge.
  if (row.spaced && std::abs(from - to) != 1) return false;
  return format == 1 || IsOneOf(Title(*from).name, {"from", "source", "src"}) ||
         std::ranges::none_of(cells, [](const std::string& cell) {
           return ParseQuantity(cell, pb::Rule::RATE).ok();
         });
}

Heading* Vocabulary::operator[](std::string_view title) {
  if (const auto found = by_title_.find(Absl(title)); found != by_title_.end()) {
    return found->second;
  }
  return by_title_[Absl(title)] = &headings_.emplace_back(HeadingOf(title, reading_));
}

std::vector<Heading*> Vocabulary::HeadingsOf(const Cells& titles) {
  std::vector<Heading*> headings;
  for (const std::string& title : titles) headings.push_back((*this)[title]);
  return headings;
}

Attribute Vocabulary::Make(std::string_view title, std::string_view text) {
  Heading* heading = (*this)[title];
  heading->filled = heading->filled || !IsMissing(text);
  return {heading, std::string(text)};
}

std::string Vocabulary::UnitOf(const Attribute& value, Term term, const Attributes& beside,
                               const Attributes& file) {
  const std::string& in_title = (*value.heading)[term].unit;
  const bool titled = IsUnit(in_title, KindOf(term)) ||
                      (term == Term::kSize && reading_.since(3) && SplitPerTime(in_title));
  const Attribute* stated = FindUnit(beside, term);
  if (stated == nullptr && !titled) stated = FindUnit(file, term);
  if (stated != nullptr && !titled) {
    stated->heading->used = true;
    return std::string(Trim(stated->text));
  }
  if (!titled && !in_title.empty() && IsBareNumber(value.text) &&
      doubted_.insert(value.heading).second) {
    reading_.Warn(0, Quoted(in_title), " in the title ", Quoted(value.heading->title.text),
                  " is not a known unit: the numbers are read without it");
  }
  return titled ? in_title : "";
}

absl::Status Vocabulary::CheckDistinct(std::span<Heading* const> columns,
                                       std::span<const Term> terms, size_t line) const {
  for (const Term term : terms) {
    const std::optional<size_t> best = FindColumn(columns, term);
    for (size_t i = 0; best && i < columns.size(); ++i) {
      if (i == *best || columns[i]->title.name != columns[*best]->title.name) continue;
      return reading_.source.Error(line, "two columns are called ", Quoted(columns[i]->title.name),
                                   ", so it is unclear which to read");
    }
  }
  return absl::OkStatus();
}

std::vector<const Heading*> Vocabulary::TakeUnused() {
  std::vector<const Heading*> unused;
  for (const Heading& heading : headings_) {
    if (heading.filled && !heading.used && !IsDecoration(heading.title.name) &&
        reading_.context.unused_titles.insert(heading.title.text).second) {
      unused.push_back(&heading);
    }
  }
  return unused;
}

std::string Vocabulary::ListAll() const {
  std::vector<const Heading*> all;
  for (const Heading& heading : headings_) all.push_back(&heading);
  return all.empty() ? "none" : ListTitles(all);
}

bool Vocabulary::Has(Term term) const {
  return std::ranges::any_of(headings_, [&](const Heading& heading) { return heading.Is(term); });
}

bool Vocabulary::HasName(std::string_view name) const {
  return std::ranges::any_of(headings_,
                             [&](const Heading& heading) { return heading.title.name == name; });
}

std::string ListTitles(std::span<const Heading* const> headings) {
  std::string list;
  for (const Heading* heading : headings.first(std::min(headings.size(), kMostListedTitles))) {
    list += Cat(list.empty() ? "" : ", ", Quoted(heading->title.text));
  }
  return headings.size() <= kMostListedTitles
             ? list
             : Cat(list, " and ", headings.size() - kMostListedTitles, " more");
}

}  // namespace numsim
