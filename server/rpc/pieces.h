#pragma once

#include <absl/status/status.h>
#include <absl/strings/string_view.h>
#include <grpcpp/support/sync_stream.h>

#include <string>

namespace bursar {

// Streams the bytes as the `data` of messages that are well within gRPC's limits.
template <typename Piece>
absl::Status WritePieces(absl::string_view bytes, grpc::ServerWriter<Piece>& writer) {
  constexpr size_t kPieceBytes = size_t{1} << 20U;
  Piece piece;
  for (size_t at = 0; at < bytes.size(); at += kPieceBytes) {
    piece.set_data(std::string(bytes.substr(at, kPieceBytes)));
    if (!writer.Write(piece)) return absl::CancelledError("the caller has gone");
  }
  return absl::OkStatus();
}

}  // namespace bursar
