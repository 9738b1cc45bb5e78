// YAML and JSON scenarios, with units. A first line "set KEY=VALUE" is an assignment.

#include "numsim/formats/scenario/scenario.h"

#include "numsim/formats/io/decode.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  numsim::Warnings warnings;
  auto source = numsim::Decode("input", {data, data + size}, warnings);
  if (!source.ok()) return 0;
  const size_t end = source->text.starts_with("set ") ? source->text.find('\n') : std::string::npos;
  std::vector<std::string> assignments;
  if (end != std::string::npos) {
    assignments.push_back(source->text.substr(4, end - 4));
    source->text.erase(0, end);
  }
  auto text = numsim::ScenarioText::Parse(*source, "input", assignments);
  if (!text.ok()) return 0;
  // Files have targets of their own, and a large problem only takes long.
  const numsim::pb::Problem& problem = text->settings().problem();
  if (problem.topology().has_file() || problem.has_demands() || problem.has_generate() ||
      problem.periods() > 100 || text->settings().has_warm_start()) {
    return 0;
  }
  std::move(*text).Load().IgnoreError();
  return 0;
}
