// What the titles of columns and attributes mean, and which of them went unused.
#pragma once

#include <array>
#include <deque>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "numsim/formats/graph/reading.h"
#include "numsim/formats/table/rows.h"
#include "numsim/formats/table/title.h"

namespace numsim {

enum class Term {
  kFrom,
  kTo,
  kCapacity,
  kZooSpeed,
  kZooSpeedUnit,
  kSpeedLabel,
  kWeight,
  kDelay,
  kLength,
  kSize,  // Of a demand.
  kPeriod,
  kDirected,
  kTwoWay,
  kType,
  kName,
  kLatitude,
  kLongitude,
  kUnit,  // The last.
};

// The title that `demands.size_attribute` names has at most this rank.
inline constexpr int kChosenRank = 1;

// A title, and the terms that it could stand for.
struct Heading {
  struct Match {
    int rank = -1;     // Of several titles for one term, the lowest counts; -1 is no match.
    std::string unit;  // As the title gives it.
  };

  const Match& operator[](Term term) const { return matches[static_cast<size_t>(term)]; }
  bool Is(Term term) const { return (*this)[term].rank >= 0; }
  bool known() const;

  Title title;
  std::array<Match, static_cast<size_t>(Term::kUnit) + 1> matches;
  std::string unit_of;  // For a title such as "capacity_unit": the part before "unit".
  bool filled = false;  // Something in the file has a value for it.
  bool used = false;
};

struct Attribute {
  Heading* heading;
  std::string text;
};

using Attributes = std::vector<Attribute>;

// The best attribute for the term that has a value, or null. Its heading then counts as used.
const Attribute* Find(const Attributes& attributes, Term term);

// Keeps it if it could matter, in place of one with the same name. So the list stays short, however
// many defaults a file declares.
void SetAttribute(Attribute attribute, Attributes& attributes);

// Makes `attributes` those of a table's row.
void SetAttributes(std::span<Heading* const> headings, const Cells& cells, Attributes& attributes);

// The position of the best heading for the term.
std::optional<size_t> FindColumn(std::span<Heading* const> headings, Term term);

// Whether the row has the usual titles for the two ends of an edge or a demand.
bool IsListHeader(const TableRow& row, int format);

// Whether an attribute of this name could not change what a file means.
bool IsDecoration(std::string_view name);

// The titles of one kind of thing in one file, such as its edges.
class Vocabulary {
 public:
  explicit Vocabulary(const Reading& reading) : reading_(reading) {}

  Heading* operator[](std::string_view title);
  std::vector<Heading*> HeadingsOf(const Cells& titles);
  Attribute Make(std::string_view title, std::string_view text);
  // For an attribute whose value is a list or a map.
  void NoteUnreadable(std::string_view title) { Make(title, "[]"); }

  // The unit of `value`: from its title, from an attribute such as "unit" beside it, or from one
  // of the whole `file`. Empty if there is none.
  std::string UnitOf(const Attribute& value, Term term, const Attributes& beside,
                     const Attributes& file);

  // An error if two of these columns stand for the same term in use, under the same name.
  absl::Status CheckDistinct(std::span<Heading* const> columns, std::span<const Term> terms,
                             size_t line) const;

  // The headings with values that were not used, are no decoration, and have not been named
  // before.
  std::vector<const Heading*> TakeUnused();
  std::string ListAll() const;
  bool Has(Term term) const;
  // `name` is as Title spells it.
  bool HasName(std::string_view name) const;

 private:
  const Reading& reading_;
  std::deque<Heading> headings_;
  absl::flat_hash_map<std::string, Heading*> by_title_;
  absl::flat_hash_set<const Heading*> doubted_;
};

// Such as `"owner", "cost"`.
std::string ListTitles(std::span<const Heading* const> headings);

}  // namespace numsim
