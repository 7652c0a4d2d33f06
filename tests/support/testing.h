// What most tests need.
#pragma once

#include <absl/status/status.h>
#include <absl/status/statusor.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <utility>
#include <vector>

#include "bursar/v1/config.pb.h"
#include "server/config/problem.h"

namespace bursar {

inline absl::Status StatusOf(const absl::Status& status) { return status; }
template <typename T>
absl::Status StatusOf(const absl::StatusOr<T>& result) {
  return result.status();
}

#define EXPECT_OK(expression) EXPECT_EQ(::bursar::StatusOf(expression), absl::OkStatus())
#define ASSERT_OK(expression) ASSERT_EQ(::bursar::StatusOf(expression), absl::OkStatus())

// Matches an error with this code, whose message contains `text`.
MATCHER_P2(Fails, code, text, "") {
  *result_listener << "which is " << StatusOf(arg);
  return StatusOf(arg).code() == code &&
         std::string(StatusOf(arg).message()).find(text) != std::string::npos;
}

inline constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
inline constexpr auto kNotFound = absl::StatusCode::kNotFound;
inline constexpr auto kOutOfRange = absl::StatusCode::kOutOfRange;
inline constexpr auto kExhausted = absl::StatusCode::kResourceExhausted;
inline constexpr auto kPrecondition = absl::StatusCode::kFailedPrecondition;
inline constexpr auto kUnavailable = absl::StatusCode::kUnavailable;
inline constexpr auto kDataLoss = absl::StatusCode::kDataLoss;

// Throws, which fails the test, unless the status is OK.
void Must(const absl::Status& status);
template <typename T>
T Must(absl::StatusOr<T> result) {
  Must(result.status());
  return *std::move(result);
}

// These supply a name, a horizon of a million and a seed where the text has none.
std::string InstanceFileFrom(const std::string& yaml);
v1::InstanceConfig ConfigFrom(const std::string& yaml);
Problem ProblemFrom(const std::string& yaml);

// From RFC 3339.
absl::Time At(const std::string& text);

// Every `from` in `text` becomes `to`. There must be one.
std::string Replaced(const std::string& text, const std::string& from, const std::string& to);

void ParseText(const std::string& text, google::protobuf::Message& message);

// The fields that `message` lacks, also within the first message of each field that it has.
std::vector<std::string> UnsetFields(const google::protobuf::Message& message);

// A message from Protobuf's text format.
template <typename Message>
Message Proto(const std::string& text) {
  Message message;
  ParseText(text, message);
  return message;
}

}  // namespace bursar
