// Helpers for moving numbers to and from stored state.
#pragma once

#include <absl/status/status.h>
#include <absl/strings/str_cat.h>

#include <cstdint>
#include <iterator>
#include <span>

namespace bursar {

// Replaces the contents of a repeated protobuf field.
template <typename Range, typename Field>
void SaveList(const Range& values, Field* field) {
  field->Assign(std::begin(values), std::end(values));
}

// The contents of a repeated protobuf field of numbers.
template <typename Field>
std::span<const typename Field::value_type> NumbersOf(const Field& field) {
  return {field.data(), static_cast<size_t>(field.size())};
}

// Refuses stored state whose shape is not the one that the config implies.
inline absl::Status CheckStoredSize(absl::string_view what, size_t stored, size_t expected) {
  if (stored == expected) return absl::OkStatus();
  return absl::DataLossError(
      absl::StrCat("the stored ", what, " has ", stored, " entries instead of ", expected));
}

// The place of something stored that the config no longer has.
inline constexpr size_t kDropped = SIZE_MAX;

// Copies each entry of a stored list to its place in `values`.
template <typename List, typename Values>
absl::Status RestoreList(absl::string_view what, const List& stored, std::span<const size_t> places,
                         Values& values) {
  absl::Status status = CheckStoredSize(what, stored.size(), places.size());
  if (!status.ok()) return status;
  auto place = places.begin();
  for (const auto& value : stored) {
    if (const size_t index = *place++; index != kDropped) values[index] = value;
  }
  return status;
}

}  // namespace bursar
