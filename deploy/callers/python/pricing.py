"""Shows prices to 500 made-up visitors, for an instance from `bursar init pricing`."""

import random
import uuid

from connection import Bursar


def main() -> None:
    bursar = Bursar()
    sales = unanswered = 0
    for _ in range(500):
        past_orders = random.randrange(6)
        context = {"numeric": {"past_orders": past_orders}, "categorical": {"channel": "search"}}
        # With the visit's id, a reload of the page would get the same price.
        decision = bursar.decide(timeout=2, context=context, request_id=str(uuid.uuid4()))
        unanswered += decision is None
        if decision is None or decision.skip:
            continue
        sold = decision.offer <= random.gauss(50 + 4 * past_orders, 15)  # The visitor decides.
        sales += sold
        bursar.report(decision_id=decision.decision_id, outcome={"event": sold})
    print(f"{sales} sales, {unanswered} calls unanswered")


if __name__ == "__main__":
    main()
