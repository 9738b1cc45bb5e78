#include "numsim/formats/io/unicode.h"

#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

#include "absl/strings/ascii.h"

namespace numsim {
namespace {

// Text that is not UTF-8 stays as it is.
std::string Normalise(std::string_view text, int options) {
  if (std::ranges::all_of(text, absl::ascii_isascii)) return std::string(text);
  utf8proc_uint8_t* mapped = nullptr;
  const utf8proc_ssize_t size =
      utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text),
                   &mapped, static_cast<utf8proc_option_t>(UTF8PROC_COMPOSE | options));
  const std::unique_ptr<void, void (*)(void*)> owner(mapped, std::free);
  return size < 0 ? std::string(text) : std::string(mapped, mapped + size);
}

}  // namespace

std::string Composed(std::string_view text) { return Normalise(text, 0); }

std::string Plain(std::string_view text) { return Normalise(text, UTF8PROC_COMPAT); }

std::string Caseless(std::string_view text) {
  return absl::AsciiStrToLower(Normalise(text, UTF8PROC_COMPAT | UTF8PROC_CASEFOLD));
}

}  // namespace numsim
