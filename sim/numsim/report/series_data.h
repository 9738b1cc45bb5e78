// series.csv, as the page's data. page/types.d.ts describes it.
#pragma once

#include <string>

#include "numsim/formats/io/file.h"

namespace numsim::report {

// Thinned to what a page can hold; "null" if the file is absent or has no rows.
std::string SeriesData(const Path& path);

}  // namespace numsim::report
