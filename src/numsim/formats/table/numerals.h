// Numbers as any country writes them.
#pragma once

#include <string>
#include <string_view>

namespace numsim {

inline constexpr char kEitherMark = '?';

// Removes the spaces and apostrophes that group digits: "1 500,25", "1'500.25".
void Ungroup(std::string& cell);

// The decimal mark that the cell's number proves, 0 if it has none, or kEitherMark if its one mark
// could also group thousands.
char DecimalMark(std::string_view cell);

// Rewrites the number with a decimal point and no grouping. False, and leaves it, if the other mark
// is there and does not group thousands.
bool ApplyDecimalMark(char mark, std::string& cell);

}  // namespace numsim
