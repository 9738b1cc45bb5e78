#include "numsim/formats/table/workbook.h"

#include <zip.h>

#include <array>
#include <memory>
#include <new>

#include "absl/container/flat_hash_map.h"
#include "numsim/base/phase.h"
#include "numsim/formats/table/worksheet.h"

namespace numsim {
namespace {

class WorkbookReader {
 public:
  WorkbookReader(const Source& archive, size_t most_bytes, const WorkbookOptions& options)
      : archive_(archive), most_bytes_(most_bytes), options_(options) {}

  absl::StatusOr<std::vector<Worksheet>> Read() {
    NUMSIM_RETURN_IF_ERROR(Open());
    XmlFile workbook;
    XmlFile relations;
    NUMSIM_RETURN_IF_ERROR(Parse("xl/workbook.xml", workbook));
    NUMSIM_RETURN_IF_ERROR(Parse("xl/_rels/workbook.xml.rels", relations));
    shared_.dates_from_1904 = workbook.root().child("workbookPr").attribute("date1904").as_bool();
    shared_.awaits_calculation =
        workbook.root().child("calcPr").attribute("fullCalcOnLoad").as_bool();
    absl::flat_hash_map<std::string, std::string> sheet_parts;
    for (const pugi::xml_node relation : relations.root().children("Relationship")) {
      const std::string_view type = relation.attribute("Type").value();
      const std::string target = relation.attribute("Target").value();
      const std::string part = target.starts_with('/') ? target.substr(1) : "xl/" + target;
      if (type.ends_with("/worksheet")) sheet_parts[relation.attribute("Id").value()] = part;
      if (type.ends_with("/sharedStrings")) NUMSIM_RETURN_IF_ERROR(ReadStrings(part));
      if (type.ends_with("/styles")) NUMSIM_RETURN_IF_ERROR(ReadStyles(part));
    }
    std::vector<Worksheet> sheets;
    for (const pugi::xml_node sheet : workbook.root().child("sheets").children("sheet")) {
      const auto part =
          sheet_parts.find(sheet
                               .find_attribute([](const pugi::xml_attribute& attribute) {
                                 return std::string_view(attribute.name()).ends_with(":id");
                               })
                               .value());
      if (part == sheet_parts.end()) continue;  // A chart.
      const std::string title = sheet.attribute("name").value();
      sheets.push_back({title,
                        std::string_view(sheet.attribute("state").value()).ends_with("idden"),
                        {Cat(archive_.name, "[", Printable(title), "]")}});
      XmlFile xml;
      NUMSIM_RETURN_IF_ERROR(Parse(part->second, xml));
      NUMSIM_RETURN_IF_ERROR(ReadWorksheet(
          xml.root(), shared_, options_, [&](size_t bytes) { return Spend(bytes); },
          sheets.back().table));
    }
    return sheets;
  }

 private:
  absl::Status Open() {
    zip_source_t* bytes =
        zip_source_buffer_create(archive_.text.data(), archive_.text.size(), 0, nullptr);
    if (bytes == nullptr) throw std::bad_alloc();
    zip_.reset(zip_open_from_source(bytes, ZIP_RDONLY, nullptr));
    if (zip_ == nullptr) {
      zip_source_free(bytes);
      return archive_.Error(0, "the workbook or zip archive is cut off, or damaged");
    }
    if (zip_name_locate(zip_.get(), "xl/workbook.xml", ZIP_FL_NOCASE) >= 0) return absl::OkStatus();
    return archive_.Error(
        0, "this is a zip archive, but no .xlsx workbook; unpack it, or save it as .xlsx or CSV");
  }

  absl::Status Spend(size_t bytes) {
    if ((spent_bytes_ += bytes) <= most_bytes_) return absl::OkStatus();
    return archive_.Error(0, "it unpacks to more than the limit of ", most_bytes_ >> 20, " MiB");
  }

  // The sizes that an archive states are not to be trusted.
  absl::Status Parse(const std::string& name, XmlFile& xml) {
    Source part{Cat(archive_.name, ", part ", Printable(name))};
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
        zip_fopen(zip_.get(), name.c_str(), ZIP_FL_NOCASE), zip_fclose);
    for (std::array<char, 1 << 16> block;; Phase::PollNow()) {
      const int64_t size = file == nullptr ? -1 : zip_fread(file.get(), block.data(), block.size());
      if (size < 0) return part.Error(0, "the workbook is damaged");
      if (size == 0) break;
      NUMSIM_RETURN_IF_ERROR(Spend(size));
      part.text.append(block.data(), size);
    }
    return IsUtf8(part.text) ? xml.Parse(part) : part.Error(0, "the text is not UTF-8");
  }

  absl::Status ReadStrings(const std::string& part) {
    XmlFile xml;
    NUMSIM_RETURN_IF_ERROR(Parse(part, xml));
    for (const pugi::xml_node item : xml.root().children("si")) {
      shared_.strings.push_back(RichText(item));
    }
    return absl::OkStatus();
  }

  absl::Status ReadStyles(const std::string& part) {
    XmlFile xml;
    NUMSIM_RETURN_IF_ERROR(Parse(part, xml));
    absl::flat_hash_map<int, std::string> codes;
    for (const pugi::xml_node format : xml.root().child("numFmts").children("numFmt")) {
      codes[format.attribute("numFmtId").as_int()] = format.attribute("formatCode").value();
    }
    std::vector<bool> struck_out;  // By font.
    for (const pugi::xml_node font : xml.root().child("fonts").children("font")) {
      const pugi::xml_node strike = font.child("strike");
      struck_out.push_back(!strike.empty() && strike.attribute("val").as_bool(true));
    }
    for (const pugi::xml_node style : xml.root().child("cellXfs").children("xf")) {
      const int id = style.attribute("numFmtId").as_int();
      const std::string& code = codes[id];
      const size_t font = style.attribute("fontId").as_uint();
      NUMSIM_RETURN_IF_ERROR(Spend(sizeof(CellStyle) + code.size()));
      shared_.styles.push_back({code, code.empty() ? NumberFormat::BuiltIn(id) : NumberFormat(code),
                                font < struck_out.size() && struck_out[font]});
    }
    return absl::OkStatus();
  }

  const Source& archive_;
  size_t most_bytes_;
  const WorkbookOptions& options_;
  size_t spent_bytes_ = 0;
  std::unique_ptr<zip_t, void (*)(zip_t*)> zip_{nullptr, zip_discard};
  SharedParts shared_;
};

}  // namespace

absl::StatusOr<std::vector<Worksheet>> ReadWorkbook(const Source& archive, size_t most_bytes,
                                                    const WorkbookOptions& options) {
  return WorkbookReader(archive, most_bytes, options).Read();
}

}  // namespace numsim
