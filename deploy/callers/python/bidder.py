"""Bids in 500 made-up auctions, for an instance from `bursar init bidding`."""

import random

from connection import Bursar


def main() -> None:
    bursar = Bursar()
    wins = unanswered = 0
    for _ in range(500):
        context = {"numeric": {"value": 4 * random.lognormvariate(0, 0.5)},
                   "categorical": {"device": random.choice(["phone", "desktop"])}}
        # In a real auction the timeout is a few milliseconds, and with no answer there is no bid.
        decision = bursar.decide(timeout=2, context=context, min_offer=0.2)
        unanswered += decision is None
        if decision is None or decision.skip:
            continue
        won = decision.offer >= random.lognormvariate(0, 0.5)  # Here it would go to the exchange.
        wins += won
        bursar.report(decision_id=decision.decision_id, outcome={"event": won})
    print(f"{wins} wins, {unanswered} calls unanswered")


if __name__ == "__main__":
    main()
