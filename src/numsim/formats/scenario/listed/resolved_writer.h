// The resolved scenario, written as its lists are read.
#pragma once

#include <string>
#include <string_view>

#include "numsim/formats/io/output_file.h"
#include "numsim/formats/syntax/json_writer.h"
#include "numsim/scenario.pb.h"

namespace numsim {

class ResolvedWriter {
 public:
  ResolvedWriter(pb::Scenario scenario, OutputFile& file) : file_(file) {
    scenario.clear_execution();
    scenario.mutable_problem()->add_links();
    scenario.mutable_problem()->add_flows();
    rest_ = ToJson(scenario, {.spread = 3}) + "\n";
  }

  void Add(std::string_view list, bool first, const google::protobuf::Message& entry,
           const Item& source) {
    constexpr std::string_view kIndent = "\n      ";
    constexpr std::string_view kPlaceholder = "{}";
    if (first) {
      const std::string start = Cat("\n    \"", list, "\": [", kIndent);
      const size_t end = rest_.find(start) + start.size();
      file_.text().append(rest_, 0, end);
      rest_.erase(0, end + kPlaceholder.size());
    } else {
      (file_.text() += ',') += kIndent;
    }
    AppendJson(entry, {.source = &source}, file_.text());
    file_.Drain();
  }
  void Finish() { file_.text() += rest_; }

 private:
  OutputFile& file_;
  std::string rest_;
};

}  // namespace numsim
