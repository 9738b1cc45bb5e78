// Workbooks. A changed archive fails its checksums, so an input that is none stands for every part
// of one: each reader looks only at its own elements.

#include "numsim/formats/table/workbook.h"

#include <zip.h>

namespace {

std::string ArchiveOf(const std::string& part) {
  zip_source_t* memory = zip_source_buffer_create(nullptr, 0, 0, nullptr);
  zip_source_keep(memory);
  zip_t* archive = zip_open_from_source(memory, ZIP_TRUNCATE, nullptr);
  for (const char* name : {"xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/part"}) {
    const zip_int64_t index =
        zip_file_add(archive, name, zip_source_buffer(archive, part.data(), part.size(), 0), 0);
    zip_set_file_compression(archive, index, ZIP_CM_STORE, 0);
  }
  zip_close(archive);
  zip_stat_t stat;
  zip_source_stat(memory, &stat);
  std::string bytes(stat.size, '\0');
  zip_source_open(memory);
  zip_source_read(memory, bytes.data(), bytes.size());
  zip_source_free(memory);
  return bytes;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string bytes(data, data + size);
  numsim::ReadWorkbook({"input", bytes.starts_with("PK") ? bytes : ArchiveOf(bytes)}, 1 << 22)
      .IgnoreError();
  return 0;
}
