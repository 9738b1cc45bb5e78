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

TraceWriter::TraceWriter(const TraceFiles& files, const pb::Trace& filter, pb::TraceHeader header)
    : index_(files.index),
      data_(files.data),
      most_bytes_(filter.max_bytes()),
      start_bytes_(files.start_bytes) {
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
    return std::tuple(e.wave(), !IsRoster(e), e.kind(), e.first_agent(), e.peer());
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
    if (IsRoster(entry)) {
      bytes_before_solve_ = bytes;
      solve_is_cut_ = false;
      if (entry.kind() == pb::TraceEntry::ROSTER) ++solves_;
    } else if (static_cast<double>(bytes) > most_bytes_) {
      capped_at_ = entry.round();
      NoteGap(entry.round());
    } else if (start_bytes_ > 0 && !solve_is_cut_ &&
               static_cast<double>((bytes - bytes_before_solve_) *
                                   std::min(solves_, kMostExcerptSolves)) > start_bytes_) {
      solve_is_cut_ = true;
      NoteGap(entry.round());
    }
    for (; first != end; ++first) {
      if (!capped_at_ && !solve_is_cut_) Append(std::move(*first));
    }
    if (capped_at_) AppendEnd(entry.wave());
  }
  // The data goes first, so that the index never points past it.
  NUMSIM_RETURN_IF_ERROR(data_.Flush());
  NUMSIM_RETURN_IF_ERROR(index_.Flush());
  return !capped_at_ && !solve_is_cut_;
}

void TraceWriter::AppendEnd(int64_t wave) {
  pb::TraceRecord last;
  last.mutable_entry()->set_kind(first_gap_ ? pb::TraceEntry::CAPPED : pb::TraceEntry::END);
  last.mutable_entry()->set_wave(wave);
  last.mutable_entry()->set_round(first_gap_.value_or(0));
  Append(last);
}

absl::Status TraceWriter::Close(bool whole) {
  if (whole && !capped_at_) AppendEnd(0);
  NUMSIM_RETURN_IF_ERROR(data_.Close());
  return index_.Close();
}

}  // namespace numsim
