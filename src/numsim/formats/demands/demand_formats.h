// The readers of the single formats of demands. Each fills and finishes its builder.
#pragma once

#include "numsim/formats/graph/demand_builder.h"
#include "numsim/formats/syntax/document.h"
#include "numsim/formats/syntax/xml.h"
#include "numsim/formats/table/sheet.h"

namespace numsim {

// `order` is the scenario's order of the nodes in a matrix, or empty.
using NodeOrder = std::span<const uint32_t>;

// A list or a matrix, as text. kNotFound if it is neither.
absl::StatusOr<DemandSeries> ReadDemandTable(DemandBuilder& builder, NodeOrder order);

// A list of records, a matrix, or a map by source of maps by target.
absl::StatusOr<DemandSeries> ReadJsonDemands(DemandBuilder& builder, const Item& demands,
                                             NodeOrder order);

absl::StatusOr<DemandSeries> ReadTotemDemands(DemandBuilder& builder, const XmlFile& xml);

// What follows is shared by those.

// Rows with a source, a target, and perhaps a size and a period.
absl::StatusOr<DemandSeries> ReadDemandList(DemandBuilder& builder, Sheet& sheet);

// Sources down the side and targets along the top. kNotFound if there are none.
absl::StatusOr<DemandSeries> ReadNamedMatrix(DemandBuilder& builder);

// A matrix, or several, in a sheet that was read without a header. kNotFound if its shape does not
// fit the nodes.
absl::StatusOr<DemandSeries> ReadUnnamedMatrix(DemandBuilder& builder, Sheet& sheet,
                                               NodeOrder order);

// Whether every row is a demand between two different nodes, in at most three cells.
bool IsPlainList(std::span<const TableRow> rows, const NodeFinder& nodes);

// Why numbers that are not a list are not a matrix either.
absl::Status WrongMatrixShape(const DemandBuilder& builder, const Sheet& sheet, NodeOrder order);

}  // namespace numsim
