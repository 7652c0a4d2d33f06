// The yardstick for the server's speed: gRPC on one completion queue, with a fixed answer to each
// method. It shares no transport code with the real server.
//
//   empty_server INSTANCE_FILE HOST:PORT
#include <absl/container/flat_hash_map.h>
#include <absl/synchronization/mutex.h>
#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/grpcpp.h>

#include <iostream>

#include "bursar/v1/bursar.pb.h"
#include "server/durable/load_config.h"

namespace bursar {
namespace {

constexpr int kListeners = 64;

using Answers = absl::flat_hash_map<std::string, grpc::Slice>;

// Enough for `bursar load` to send what it sends to a real server. Other methods get no bytes.
Answers AnswersFor(const v1::InstanceConfig& config) {
  v1::GetConfigResponse described;
  *described.mutable_config() = config;
  v1::DecideResponse decision;
  decision.set_decision_id(std::string(33, 'd'));
  decision.set_arm(config.arms().rbegin()->name());
  decision.set_probability(1);
  return {{"/bursar.v1.Bursar/GetConfig", described.SerializeAsString()},
          {"/bursar.v1.Bursar/Decide", decision.SerializeAsString()}};
}

struct Exchange {
  int events = 0;
  grpc::GenericServerContext context;
  grpc::GenericServerAsyncReaderWriter stream{&context};
  grpc::ByteBuffer bytes;
};

int Serve(Answers answers, const std::string& address) {
  grpc::AsyncGenericService service;
  grpc::ServerBuilder builder;
  builder.AddListeningPort(address, grpc::InsecureServerCredentials())
      .RegisterAsyncGenericService(&service);
  const std::unique_ptr<grpc::ServerCompletionQueue> queue = builder.AddCompletionQueue();
  const std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (!server) return 1;
  const auto listen = [&] {
    auto* exchange = new Exchange;
    service.RequestCall(&exchange->context, &exchange->stream, queue.get(), queue.get(), exchange);
  };
  for (int i = 0; i < kListeners; ++i) listen();

  void* tag = nullptr;
  for (bool ok = false; queue->Next(&tag, &ok);) {
    auto* exchange = static_cast<Exchange*>(tag);
    const int event = exchange->events++;
    if (ok && event == 0) {
      exchange->stream.Read(&exchange->bytes, tag);
      listen();
    } else if (ok && event == 1) {
      const grpc::ByteBuffer answer(&answers[exchange->context.method()], 1);
      exchange->stream.WriteAndFinish(answer, {}, grpc::Status::OK, tag);
    } else {
      delete exchange;
    }
  }
  return 0;
}

}  // namespace
}  // namespace bursar

int main(int argc, char** argv) {
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  const auto config = argc == 3 ? bursar::LoadConfig(*bursar::MakePosixFileSystem(), argv[1])
                                : absl::InvalidArgumentError("expected INSTANCE_FILE HOST:PORT");
  if (config.ok()) return bursar::Serve(bursar::AnswersFor(*config), argv[2]);
  std::cerr << "empty_server: " << config.status().message() << "\n";
  return 1;
}
