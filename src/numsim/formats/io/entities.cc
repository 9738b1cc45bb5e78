#include "numsim/formats/io/entities.h"

#include <utf8proc.h>

#include <array>
#include <charconv>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_split.h"
#include "numsim/base/text.h"

namespace numsim {
namespace {

constexpr size_t kLongestEntity = 10;

// The names of the characters from `first` on, with a hyphen for one that has none.
struct EntityRun {
  int32_t first;
  const char* names;
};

// The Latin and Greek letters, and common punctuation.
constexpr std::array<EntityRun, 15> kEntityRuns = {{
    {0x22, "quot - - - amp apos"},
    {0x3c, "lt - gt"},
    {0xa0,
     "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg plusmn "
     "sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest Agrave "
     "Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc "
     "Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute "
     "THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc euml "
     "igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave "
     "uacute ucirc uuml yacute thorn yuml Amacr amacr Abreve abreve Aogon aogon Cacute cacute "
     "Ccirc ccirc Cdot cdot Ccaron ccaron Dcaron dcaron Dstrok dstrok Emacr emacr - - Edot edot "
     "Eogon eogon Ecaron ecaron Gcirc gcirc Gbreve gbreve Gdot gdot Gcedil - Hcirc hcirc Hstrok "
     "hstrok Itilde itilde Imacr imacr - - Iogon iogon Idot imath IJlig ijlig Jcirc jcirc Kcedil "
     "kcedil kgreen Lacute lacute Lcedil lcedil Lcaron lcaron Lmidot lmidot Lstrok lstrok Nacute "
     "nacute Ncedil ncedil Ncaron ncaron napos ENG eng Omacr omacr - - Odblac odblac OElig oelig "
     "Racute racute Rcedil rcedil Rcaron rcaron Sacute sacute Scirc scirc Scedil scedil Scaron "
     "scaron Tcedil tcedil Tcaron tcaron Tstrok tstrok Utilde utilde Umacr umacr Ubreve ubreve "
     "Uring uring Udblac udblac Uogon uogon Wcirc wcirc Ycirc ycirc Yuml Zacute zacute Zdot zdot "
     "Zcaron zcaron"},
    {0x192, "fnof"},
    {0x2c6, "circ"},
    {0x2dc, "tilde"},
    {0x391,
     "Alpha Beta Gamma Delta Epsilon Zeta Eta Theta Iota Kappa Lambda Mu Nu Xi Omicron Pi Rho - "
     "Sigma Tau Upsilon Phi Chi Psi Omega"},
    {0x3b1,
     "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
     "sigmaf sigma tau upsilon phi chi psi omega"},
    {0x3d1, "thetasym upsih - - - piv"},
    {0x2002, "ensp emsp"},
    {0x2009,
     "thinsp - - zwnj zwj lrm rlm - - - ndash mdash - - - lsquo rsquo sbquo - ldquo rdquo bdquo - "
     "dagger Dagger bull - - - hellip"},
    {0x20ac, "euro"},
    {0x2122, "trade"},
    {0x2190, "larr - rarr - harr"},
    {0x2212, "minus"},
}};

// 0 if the name is not known.
int32_t CodeOfEntity(std::string_view name) {
  static const auto codes = [] {
    absl::flat_hash_map<std::string, int32_t> all;
    for (auto [code, names] : kEntityRuns) {
      for (const absl::string_view own : absl::StrSplit(names, ' ')) all[own] = code++;
    }
    all.erase("-");
    return all;
  }();
  if (!name.starts_with('#')) {
    const auto found = codes.find(Absl(name));
    return found == codes.end() ? 0 : found->second;
  }
  const bool hexadecimal = name.starts_with("#x") || name.starts_with("#X");
  int32_t code = 0;
  const char* end = name.data() + name.size();
  const char* digits = name.data() + (hexadecimal ? 2 : 1);
  const bool whole = std::from_chars(digits, end, code, hexadecimal ? 16 : 10).ptr == end;
  return whole && code > 0 && utf8proc_codepoint_valid(code) ? code : 0;
}

}  // namespace

std::string DecodeEntities(std::string_view text) {
  std::string decoded;
  for (size_t start = text.find('&'); start != std::string_view::npos; start = text.find('&')) {
    decoded += text.substr(0, start);
    text.remove_prefix(start + 1);
    const size_t end = text.substr(0, kLongestEntity).find(';');
    const int32_t code = end == std::string_view::npos ? 0 : CodeOfEntity(text.substr(0, end));
    if (code == 0) {
      decoded += '&';
      continue;
    }
    std::array<utf8proc_uint8_t, 4> bytes;
    decoded.append(bytes.begin(), bytes.begin() + utf8proc_encode_char(code, bytes.data()));
    text.remove_prefix(end + 1);
  }
  return decoded += text;
}

}  // namespace numsim
