#include "numsim/study/stored/stored_run.h"

#include "google/protobuf/util/json_util.h"
#include "numsim/base/version.h"
#include "numsim/formats/io/decode.h"

namespace numsim {
namespace {

absl::StatusOr<pb::Result> ReadResult(const Path& path) {
  NUMSIM_ASSIGN_OR_RETURN(std::string bytes, ReadFile(path));
  Warnings ignored;
  NUMSIM_ASSIGN_OR_RETURN(const Source source, Decode(path, std::move(bytes), ignored));
  google::protobuf::util::JsonParseOptions options;
  options.ignore_unknown_fields = true;
  options.case_insensitive_enum_parsing = true;
  pb::Result result;
  if (!google::protobuf::util::JsonStringToMessage(source.text, &result, options).ok() ||
      !result.has_format_version()) {
    return source.Error(0, "this is not a run's result, or it is damaged");
  }
  if (result.format_version() > kFormatVersion) {
    return source.Error(0, "it has format version ", result.format_version(),
                        "; use a newer numsim");
  }
  return result;
}

}  // namespace

absl::StatusOr<StoredRun> StoredRun::Open(const Path& folder) {
  std::error_code ignored;
  StoredRun run;
  run.folder_ = RunIn(folder).value_or(Path());
  if (run.folder_.empty()) {
    return BadInput(Printable(folder.string()),
                    std::filesystem::exists(folder, ignored)
                        ? Cat(" is not a run folder: it has no ", kResolvedScenario)
                        : " does not exist");
  }
  if (std::filesystem::exists(run.folder_ / kResultFile, ignored)) {
    NUMSIM_ASSIGN_OR_RETURN(run.result_, ReadResult(run.folder_ / kResultFile));
  }
  return run;
}

StoredRun StoredRun::Unfinished() const {
  StoredRun run = *this;
  run.result_.reset();
  return run;
}

}  // namespace numsim
