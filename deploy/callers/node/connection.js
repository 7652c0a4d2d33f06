// Calls the server at BURSAR_SERVER, with the token in BURSAR_TOKEN_FILE and TLS by BURSAR_CA.
import {readFileSync} from 'node:fs';
import {env} from 'node:process';
import {setTimeout as sleep} from 'node:timers/promises';
import {URL, fileURLToPath} from 'node:url';
import {promisify} from 'node:util';

import grpc from '@grpc/grpc-js';
import protoLoader from '@grpc/proto-loader';

const NO_ANSWER = [
  grpc.status.UNAVAILABLE, grpc.status.DEADLINE_EXCEEDED, grpc.status.RESOURCE_EXHAUSTED,
  grpc.status.CANCELLED,
];
const LOOPBACK = /^(localhost:|127\.|\[::1\]|unix:)/;

export class Bursar {
  constructor() {
    const protos = protoLoader.loadSync('bursar/v1/bursar.proto', {
      includeDirs: [fileURLToPath(new URL('../../../proto', import.meta.url))],
      keepCase: true,
      defaults: true,
    });
    const address = env.BURSAR_SERVER ?? '127.0.0.1:7460';
    this.client = new (grpc.loadPackageDefinition(protos).bursar.v1.Bursar)(
        address,
        env.BURSAR_CA ? grpc.credentials.createSsl(readFileSync(env.BURSAR_CA))
                      : grpc.credentials.createInsecure(),
        {
          'grpc.max_reconnect_backoff_ms': 1000,
          'grpc.dns_min_time_between_resolutions_ms': 1000,
          // Over a fleet's replicas.
          'grpc.service_config': JSON.stringify({loadBalancingConfig: [{round_robin: {}}]}),
          'grpc.enable_http_proxy': LOOPBACK.test(address) ? 0 : 1,
        });
    this.metadata = new grpc.Metadata();
    if (env.BURSAR_TOKEN_FILE) {
      const token = readFileSync(env.BURSAR_TOKEN_FILE, 'utf8').trim().split(/\s/)[0];
      this.metadata.set('authorization', `Bearer ${token}`);
    }
  }

  // The DecideResponse, or null if there was no answer in time.
  async decide(request, timeoutMs) {
    try {
      return await this.#call('Decide', request, timeoutMs);
    } catch (error) {
      if (NO_ANSWER.includes(error.code)) return null;
      throw error;
    }
  }

  // A report is booked once however often it is sent, so it is tried for a good while.
  async report(request) {
    const giveUpAt = Date.now() + 60_000;
    for (;;) {
      try {
        return await this.#call('Report', request, 5000);
      } catch (error) {
        if (!NO_ANSWER.includes(error.code) || Date.now() > giveUpAt) throw error;
        await sleep(500);
      }
    }
  }

  close() {
    this.client.close();
  }

  #call(method, request, timeoutMs) {
    const call = promisify(this.client[method]).bind(this.client);
    return call(request, this.metadata, {deadline: Date.now() + timeoutMs});
  }
}
