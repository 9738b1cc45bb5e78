// Tables that numsim wrote, as the page's data.
#pragma once

#include <string>
#include <vector>

#include "numsim/formats/io/file.h"

namespace numsim::report {

using Rows = std::vector<std::vector<std::string>>;

// With its header; empty if there is none. With `columns`, only those of them that it has.
Rows ReadRows(const Path& path, const std::vector<std::string>& columns = {});

// At most `most` rows, evenly spread, with numbers as numbers.
std::string TableData(const Rows& rows, size_t most);

}  // namespace numsim::report
