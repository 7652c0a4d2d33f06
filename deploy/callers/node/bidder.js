// Bids in 500 made-up auctions, for an instance from `bursar init bidding`.
import console from 'node:console';

import {Bursar} from './connection.js';

const bursar = new Bursar();
const reports = [];
let wins = 0;
let unanswered = 0;
for (let auction = 0; auction < 500; auction++) {
  const context = {
    numeric: {value: 2 + 6 * Math.random()},
    categorical: {device: Math.random() < 0.5 ? 'phone' : 'desktop'},
  };
  // In a real auction the timeout is a few milliseconds, and with no answer there is no bid.
  const decision = await bursar.decide({context, min_offer: 0.2}, 2000);
  if (decision === null) unanswered++;
  if (decision === null || decision.skip) continue;
  const won = decision.offer >= 2 * Math.random();  // Here it would go to the exchange.
  if (won) wins++;
  // The next auction need not wait for the report.
  reports.push(bursar.report({decision_id: decision.decision_id, outcome: {event: won}})
      .catch((error) => console.error(`${decision.decision_id} was not booked: ${error.message}`)));
}
await Promise.all(reports);
bursar.close();
console.log(`${wins} wins, ${unanswered} calls unanswered`);
