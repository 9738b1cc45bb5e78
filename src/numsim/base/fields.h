// Protobuf's repeated fields, in the standard library's terms.
#pragma once

#include <cstddef>
#include <span>

#include "google/protobuf/repeated_field.h"

namespace numsim {

template <typename Field>
size_t SizeOf(const Field& field) {
  return static_cast<size_t>(field.size());
}

template <typename T>
std::span<const T> SpanOf(const google::protobuf::RepeatedField<T>& field) {
  return {field.data(), SizeOf(field)};
}

}  // namespace numsim
