// Shows prices to 500 made-up visitors, for an instance from `bursar init pricing`.
import console from 'node:console';
import {randomUUID} from 'node:crypto';

import {Bursar} from './connection.js';

const bursar = new Bursar();
let sales = 0;
let unanswered = 0;
for (let visit = 0; visit < 500; visit++) {
  const pastOrders = Math.floor(6 * Math.random());
  const context = {numeric: {past_orders: pastOrders}, categorical: {channel: 'search'}};
  // With the visit's id, a reload of the page would get the same price.
  const decision = await bursar.decide({context, request_id: randomUUID()}, 2000);
  if (decision === null) unanswered++;
  if (decision === null || decision.skip) continue;
  const sold = decision.offer <= 20 + 4 * pastOrders + 60 * Math.random();  // The visitor decides.
  if (sold) sales++;
  await bursar.report({decision_id: decision.decision_id, outcome: {event: sold}});
}
bursar.close();
console.log(`${sales} sales, ${unanswered} calls unanswered`);
