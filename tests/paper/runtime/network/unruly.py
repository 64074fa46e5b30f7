"""`pabill`, on a network that repeats messages and lets later ones overtake them."""

import random
import sys

from pabill.cli.main import main
from pabill.paper.runtime.network.watched_broker import WatchedBroker as Broker

chance, held = random.Random(sys.argv[2].rpartition("/")[2]), []
publish, idle, close = Broker.publish, Broker.idle, Broker.close


def release(broker, share):
    chance.shuffle(held)
    publish(broker, [held.pop() for _ in range(round(share * len(held)))])


def publish_unruly(broker, mail):
    held.extend([*mail, *chance.sample(mail, len(mail) // 2)])
    if mail:
        release(broker, 0.4)


Broker.publish = publish_unruly
Broker.idle = lambda broker, seconds: release(broker, 1) or idle(broker, seconds)
Broker.close = lambda broker: release(broker, 1) or close(broker)
sys.exit(main())
