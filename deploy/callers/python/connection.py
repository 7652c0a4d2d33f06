"""Calls the server at BURSAR_SERVER, with the token in BURSAR_TOKEN_FILE and TLS by BURSAR_CA."""

import os
import time
from pathlib import Path
from typing import Any

import grpc
from bursar.v1 import bursar_pb2, bursar_pb2_grpc

NO_ANSWER = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.DEADLINE_EXCEEDED,
             grpc.StatusCode.RESOURCE_EXHAUSTED, grpc.StatusCode.CANCELLED)
LOOPBACK = ("localhost:", "127.", "[::1]", "unix:")


class Bursar:
    def __init__(self) -> None:
        address = os.environ.get("BURSAR_SERVER", "127.0.0.1:7460")
        options = [("grpc.max_reconnect_backoff_ms", 1000),
                   ("grpc.dns_min_time_between_resolutions_ms", 1000),
                   ("grpc.lb_policy_name", "round_robin"),  # Over a fleet's replicas.
                   ("grpc.enable_http_proxy", int(not address.startswith(LOOPBACK)))]
        if ca := os.environ.get("BURSAR_CA"):
            credentials = grpc.ssl_channel_credentials(Path(ca).read_bytes())
            channel = grpc.secure_channel(address, credentials, options)
        else:
            channel = grpc.insecure_channel(address, options)
        self.stub = bursar_pb2_grpc.BursarStub(channel)
        self.metadata = []
        if path := os.environ.get("BURSAR_TOKEN_FILE"):
            self.metadata.append(("authorization", "Bearer " + Path(path).read_text().split()[0]))

    def decide(self, timeout: float, **fields: Any) -> Any:
        """The DecideResponse, or None if there was no answer in time."""
        request = bursar_pb2.DecideRequest(**fields)
        try:
            return self.stub.Decide(request, timeout=timeout, metadata=self.metadata)
        except grpc.RpcError as error:
            if error.code() in NO_ANSWER:
                return None
            raise

    def report(self, **fields: Any) -> None:
        """A report is booked once however often it is sent, so it is tried for a good while."""
        request = bursar_pb2.ReportRequest(**fields)
        give_up_at = time.monotonic() + 60
        while True:
            try:
                self.stub.Report(request, timeout=5, metadata=self.metadata)
                return
            except grpc.RpcError as error:
                if error.code() not in NO_ANSWER or time.monotonic() > give_up_at:
                    raise
                time.sleep(0.5)
