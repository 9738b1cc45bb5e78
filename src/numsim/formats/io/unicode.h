// The spellings of one text that Unicode allows (UAX #15), by utf8proc.
#pragma once

#include <string>
#include <string_view>

namespace numsim {

// NFC: a letter and its accent become one character, which macOS often keeps apart.
std::string Composed(std::string_view text);

// NFKC: also, full-width digits and brackets become the plain ones.
std::string Plain(std::string_view text);

// Plain, and without case.
std::string Caseless(std::string_view text);

}  // namespace numsim
