#include "numsim/model/shortlist.h"

#include <algorithm>

namespace numsim {
namespace {

// An entry travels as this, and then its name.
struct EntryHead {
  Shortlist::Key key;
  std::array<double, 4> figures;
  size_t name_bytes;
};

}  // namespace

void Shortlist::Add(Entry entry) {
  if (!Wants(entry.key)) return;
  kept_.insert(std::move(entry));
  if (kept_.size() > most_) kept_.erase(std::prev(kept_.end()));
}

std::vector<Shortlist::Entry> Shortlist::Merged(const Slice& slice) const {
  std::string state;
  slice.Pass(state, [&] {
    Shortlist so_far = Decode(state);
    for (const Entry& entry : kept_) so_far.Add(entry);
    state = so_far.Encode();
  });
  const Shortlist all = Decode(state);
  return {all.kept_.begin(), all.kept_.end()};
}

std::string Shortlist::Encode() const {
  std::string bytes;
  for (const Entry& entry : kept_) {
    const EntryHead head = {entry.key, entry.figures, entry.name.size()};
    bytes.append(reinterpret_cast<const char*>(&head), sizeof(head)).append(entry.name);
  }
  return bytes;
}

Shortlist Shortlist::Decode(std::string_view bytes) const {
  Shortlist list(most_);
  for (EntryHead head; bytes.size() >= sizeof(head);) {
    bytes.remove_prefix(bytes.copy(reinterpret_cast<char*>(&head), sizeof(head)));
    list.Add({head.key, std::string(bytes.substr(0, head.name_bytes)), head.figures});
    bytes.remove_prefix(std::min(head.name_bytes, bytes.size()));
  }
  return list;
}

}  // namespace numsim
