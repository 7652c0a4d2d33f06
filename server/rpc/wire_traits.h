// Lets gRPC receive a WireRequest and send WireResults, in place of generated messages.
#pragma once

#include <grpcpp/impl/serialization_traits.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/proto_buffer_reader.h>

#include <optional>
#include <string>

#include "server/wire/wire_request.h"
#include "server/wire/wire_results.h"

template <typename View>
class grpc::SerializationTraits<bursar::WireRequest<View>> {
 public:
  static Status Deserialize(ByteBuffer* buffer, bursar::WireRequest<View>* request) {
    std::optional<std::string> bytes = Flatten(*buffer);
    buffer->Clear();  // gRPC leaves that to us, and words the error itself.
    return bytes && request->Parse(*std::move(bytes)) ? Status::OK
                                                      : Status(StatusCode::INTERNAL, "");
  }

 private:
  static std::optional<std::string> Flatten(ByteBuffer& buffer) {
    ProtoBufferReader reader(&buffer);
    if (!reader.status().ok()) return std::nullopt;
    std::string bytes;
    bytes.reserve(buffer.Length());
    const void* piece = nullptr;
    for (int size = 0; reader.Next(&piece, &size);)
      bytes.append(static_cast<const char*>(piece), size);
    return bytes;
  }
};

template <>
class grpc::SerializationTraits<bursar::WireResults> {
 public:
  static Status Serialize(const bursar::WireResults& results, ByteBuffer* buffer,
                          bool* own_buffer) {
    const Slice copy(results.bytes().data(), results.bytes().size());
    ByteBuffer(&copy, 1).Swap(buffer);
    *own_buffer = true;
    return Status::OK;
  }
};
