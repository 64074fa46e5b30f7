#!/bin/sh
# How format-1-in-use.zip was made: in an empty folder, with `pabill` of commit bfe8e59, `anvil`
# and `nats-server` on the path, and the folder of the six-hours tables as the argument.
set -eu
NODE=http://127.0.0.1:18545 BROKER=nats://127.0.0.1:14222
cp -r "$1" inputs
TABLES="--trades inputs/trades.csv --prices inputs/prices.csv"
INPUTS="--readings inputs/readings.csv --members inputs/members.csv $TABLES"

# A local run, killed in its fourth cycle.
pabill run $INPUTS --cheat c1:evidence:1 --cheat p2:statement:4 --jobs 1 --out interrupted &
until [ -e interrupted/referee/record/000003/deviation.rec ]; do sleep 0.01; done
kill -9 $!

# Period 0 of a contract on Anvil: the same hours of the day before, billed.
anvil --host 127.0.0.1 --port 18545 --silent &
anvil=$!
nats-server -js -a 127.0.0.1 -p 14222 -sd broker 2>/dev/null &
broker=$!
mkdir may
for table in inputs/*.csv; do sed s/2026-06-01/2026-05-31/ "$table" >"may/${table#*/}"; done
sleep 2
pabill run $(echo "$INPUTS" | sed s,inputs/,may/,g) --cheat c2:deviation:3 --rpc $NODE --out billed
CONTRACT=$(grep -o '"contract": "[^"]*' billed/summary.json | cut -d'"' -f4)
rm -r may

# Period 1, on the network. Its parties are killed while the meters wait for the fourth hour.
for party in referee supplier platform gateway; do pabill enrol $party $party; done
pabill enrol household homes --consumer c1 c2 c3 --prosumer p1 p2
pabill enrol meter meters --household c1 c2 c3 p1 p2
pabill roster ./*/card.json --from 2026-06-01T10:00 --until 2026-06-01T16:00 \
  --rpc $NODE --contract "$CONTRACT" --out roster.json
head -16 inputs/readings.csv >so-far.csv
parties=
for party in homes "meters --follow --readings so-far.csv" "platform $TABLES" supplier gateway referee; do
  pabill start $party --roster roster.json --nats $BROKER --rpc $NODE --contract "$CONTRACT" &
  parties="$parties $!"
done
until pabill status referee 2>/dev/null | grep -q "3 of 6"; do sleep 1; done
sleep 3
kill -9 $parties || true # the platform is done already
kill $broker
curl -s -H 'Content-Type: application/json' $NODE \
  -d '{"jsonrpc": "2.0", "id": 1, "method": "anvil_dumpState", "params": []}' >anvil-state.json
kill $anvil
wait
rm so-far.csv
zip -qr format-1-in-use.zip ./*
