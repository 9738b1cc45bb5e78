#include "numsim/trace/writer.h"

#include <algorithm>
#include <array>
#include <tuple>

#include "google/protobuf/io/coded_stream.h"
#include "numsim/base/version.h"
#include "numsim/trace/record.h"

namespace numsim {
namespace {

// Returns the size of the length in front.
size_t AppendDelimited(const std::string& bytes, std::string& out) {
  std::array<uint8_t, 10> length{};
  const uint8_t* end =
      google::protobuf::io::CodedOutputStream::WriteVarint64ToArray(bytes.size(), length.data());
  out.append(length.cbegin(), end).append(bytes);
  return end - length.data();
}

}  // namespace

TraceWriter::TraceWriter(const TraceFiles& files, const pb::Trace& filter)
    : index_(files.index), data_(files.data), most_bytes_(filter.max_bytes()) {
  pb::TraceHeader header;
  header.set_format_version(kTraceFormatVersion);
  *header.mutable_filter() = filter;
  Append(Pack({}, header));
}

void TraceWriter::Append(pb::TraceRecord record) {
  pb::TraceEntry& entry = *record.mutable_entry();
  if (!record.frame().empty()) {
    entry.set_offset(data_bytes_ + AppendDelimited(record.frame(), data_.text()));
    entry.set_size(record.frame().size());
    data_bytes_ = entry.offset() + entry.size();
    data_.Drain();
  }
  index_bytes_ += AppendDelimited(entry.SerializeAsString(), index_.text()) + entry.ByteSizeLong();
}

absl::StatusOr<bool> TraceWriter::Write(std::vector<pb::TraceRecord> records) {
  const auto key = [](const pb::TraceEntry& e) {
    return std::tuple(e.wave(), e.kind(), e.first_agent(), e.peer());
  };
  std::sort(records.begin(), records.end(),
            [&](const auto& a, const auto& b) { return key(a.entry()) < key(b.entry()); });
  for (auto first = records.begin(); first != records.end() && !capped_at_;) {
    const pb::TraceEntry entry = first->entry();
    auto end = first;
    uint64_t bytes = data_bytes_ + index_bytes_;
    for (; end != records.end() && end->entry().wave() == entry.wave(); ++end) {
      bytes += end->ByteSizeLong() + 16;
    }
    if (static_cast<double>(bytes) > most_bytes_ && entry.kind() != pb::TraceEntry::ROSTER) {
      capped_at_ = entry.round();
      pb::TraceRecord last;
      last.mutable_entry()->set_kind(pb::TraceEntry::CAPPED);
      last.mutable_entry()->set_wave(entry.wave());
      last.mutable_entry()->set_round(entry.round());
      Append(last);
      break;
    }
    for (; first != end; ++first) Append(std::move(*first));
  }
  // The data goes first, so that the index never points past it.
  NUMSIM_RETURN_IF_ERROR(data_.Flush());
  NUMSIM_RETURN_IF_ERROR(index_.Flush());
  return !capped_at_;
}

absl::Status TraceWriter::Close(bool whole) {
  pb::TraceRecord last;
  last.mutable_entry()->set_kind(pb::TraceEntry::END);
  if (whole && !capped_at_) Append(last);
  NUMSIM_RETURN_IF_ERROR(data_.Close());
  return index_.Close();
}

}  // namespace numsim
