// Proof of which files numsim wrote. It deletes, overwrites and moves no others.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "numsim/formats/io/file.h"

namespace numsim {

inline constexpr const char* kSweepManifest = ".numsim-sweep";
inline constexpr const char* kReportFile = "report.html";

// A hidden file that lists others in its folder, each with its size and CRC-32. A file of over
// 256 MiB has its time of writing in place of the checksum, which would take seconds.
class Manifest {
 public:
  // Reads the folder's manifest of that name, if it has one.
  Manifest(Path folder, const char* name);

  bool present() const { return present_; }
  // Something else has the manifest's name.
  bool displaced() const { return !present_ && Exists(folder_ / name_); }

  // Names are relative to the folder.
  bool Lists(const std::string& name) const { return stamps_.contains(name); }
  // Whether the file is listed, and still is as it was written.
  bool Proves(const std::string& name) const;
  std::vector<std::string> Proven() const;

  // Lists every file in the folder, and saves the list.
  absl::Status WriteForAllFiles();
  // Replaces one file, so that at every moment it is proven.
  absl::Status Replace(const std::string& name, std::string_view bytes);

 private:
  absl::Status Write();

  Path folder_;
  const char* name_;
  bool present_ = false;
  std::multimap<std::string, std::string> stamps_;
};

// Everything in the folder and below that is not itself a folder, relative to it, up to `most`.
std::vector<std::string> FilesIn(const Path& folder, size_t most = SIZE_MAX);

// A page can go anywhere, so it carries its own proof: its checksum, in a comment at its end.
std::string WithChecksum(std::string page);
bool IsOwnPage(const Path& path);

// report.html, or if that is the user's, the first of report-1.html and so on that is not.
std::string PageNameIn(const Path& folder);

}  // namespace numsim
