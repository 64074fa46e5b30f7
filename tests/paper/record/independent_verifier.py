"""A verifier written from docs/paper/record-format.md alone, section by section.

It imports nothing from pabill. `read(getter, *arguments)` calls the contract.
"""

import json
import math
from fractions import Fraction
from functools import reduce
from hashlib import sha3_256, shake_256
from itertools import count

import msgspec
from eth_keys import keys
from eth_utils import keccak

NAME, TRADE, READING, DEVIATION, TOTAL, STATEMENT, ACCUMULATED, FINAL = range(8)
LABELS = ["name", "trade", "reading", "deviation", "total", "statement"]
CLOSED = 8
BOUNDED, SHARED = 1, 2
CURVE_ORDER = 0xFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFEBAAEDCE6AF48A03BBFD25E8CD0364141


class RejectedError(Exception):
    pass


def need(condition, what):
    if not condition:
        raise RejectedError(what)


def sha3(data):
    return sha3_256(data).digest()


def word(number):
    return number.to_bytes(32, signed=True)


def unhex(text):
    return bytes.fromhex(text.removeprefix("0x"))


def cut(data, width):
    return [data[i : i + width] for i in range(0, len(data), width)]


def unit(data, n, below):
    need(int.from_bytes(data) < below and math.gcd(int.from_bytes(data), n) == 1, "unit")
    return int.from_bytes(data)


def levels_of(leaves):
    levels = [list(leaves)]
    while len(levels[-1]) > 1:
        if len(levels[-1]) % 2:
            levels[-1].append(bytes(32))
        pairs = zip(levels[-1][::2], levels[-1][1::2], strict=True)
        levels.append([keccak(left + right) for left, right in pairs])
    return levels


def climb(node, place, siblings):
    for h, sibling in enumerate(siblings):
        node = keccak(sibling + node if place >> h & 1 else node + sibling)
    return node


def old_join(one, other):
    return keccak(min(one, other) + max(one, other))


def old_tree_of(leaves):
    nodes = dict(zip(range(2 * len(leaves) - 2, -1, -1), leaves, strict=False))
    for j in range(len(leaves) - 2, -1, -1):
        nodes[j] = old_join(nodes[2 * j + 1], nodes[2 * j + 2])
    return nodes


def root_of(leaves, version):
    return old_tree_of(leaves)[0] if version == 1 else levels_of(leaves)[-1][0]


def proof_in(leaves, place, version):
    proof = []
    if version == 1:
        nodes, j = old_tree_of(leaves), 2 * len(leaves) - 2 - place
        while j > 0:
            proof.append(nodes[j + 1 if j % 2 else j - 1])
            j = (j - 1) // 2
    else:
        for h, level in enumerate(levels_of(leaves)[:-1]):
            proof.append(level[place >> h ^ 1])
    return proof


def file_hash(proof_file):
    return sha3(json.dumps(proof_file, sort_keys=True, separators=(",", ":")).encode())


def side_prices(rule, p2p, retail, feed_in, c, p):
    """The consumers' price, the prosumers' price, and the supplier's balance."""
    if rule < SHARED:
        consumers, prosumers, grid = deviation_prices(rule == BOUNDED, p2p, retail, feed_in, c, p)
        return consumers, prosumers, (c - p) * grid
    s = max(min(c, p), 0)
    charged = s * p2p + (c - s) * retail * (rule == SHARED)
    credited = s * p2p + (p - s) * feed_in * (rule == SHARED)
    return Fraction(charged, c) if c else 0, Fraction(credited, p) if p else 0, charged - credited


def deviation_prices(bounded, p2p, retail, feed_in, c, p):
    """The consumers', the prosumers' and the grid's."""

    def blend(a, b):
        return Fraction(a * p2p + (b - a) * feed_in, b)

    if p == c:
        return p2p, p2p, p2p
    if p < c:
        return retail, retail, retail
    if p == 0 or (bounded and c < 0 < p):
        return feed_in, feed_in, feed_in
    if bounded and p < 0:
        return blend(p, c), p2p, feed_in
    return p2p, blend(c, p), feed_in


def cents_of(scaled):
    return round(Fraction(round(Fraction(scaled, 10**9)), 10**10))


def money(cents):
    return f"{'-' if cents < 0 else ''}{abs(cents) // 100}.{abs(cents) % 100:02d}"


class Period:
    def __init__(self, read, chain_id, contract, number):
        self.get = lambda getter, *arguments: read(getter, number, *arguments)
        self.place = {"chain_id": chain_id, "contract": "0x" + contract.hex(), "period": number}
        self.prefix = word(chain_id) + bytes(12) + contract + word(number)
        self.contract = contract
        self.format = read("FORMAT_VERSION")
        terms, self.phase, *_ = self.get("periodOf")
        if self.format == 1:
            terms = (*terms[:4], *terms[3:5], 1, *terms[5:8], False, 0, False, 0, *terms[8:])
        self.cycles, self.size, self.points, self.batch, self.span, bits, self.rule = terms[2:9]
        (self.zero_test, self.split, self.quorum), self.penalty = terms[9:12], terms[14]
        self.platform = terms[18]
        self.currency = terms[15].rstrip(b"\0").decode()
        self.roster = self.get("rosterOf", 0, self.size)
        self.owner, self.side = list(range(self.size)), [int(row[1]) for row in self.roster]
        if self.rule >= SHARED:
            exporters = [h for h in range(self.size) if self.roster[h][1]]
            self.owner, self.side = self.owner + exporters, [0] * self.size + [1] * len(exporters)
        self.sides = [[x for x in range(self.points) if self.side[x] == s] for s in (0, 1)]
        _, self.seed, *published = self.get("keysOf")
        self.k = bits // 8
        self.moduli = [
            self.sound(bits, *published[2 * i : 2 * i + 2]) for i in range(1 + self.split)
        ]
        self.verdicts = sorted(self.get("verdictsOf", 0, 1000))
        self.absences = {(t, step): bits for t, step, bits in self.get("absencesOf", 0, 1000)}

    # The key

    def sound(self, bits, modulus, proof):
        n, k = int.from_bytes(modulus), self.k
        need(n.bit_length() == bits >= 512 and len(proof) == 8 * k, "key size")
        need(all(n % d for d in range(2, 2**16)) and pow(2, n - 1, n) != 1, "key factors")
        for i, root in enumerate(cut(proof, k)):
            challenge = self.derive(b"pabill key proof" + bytes([i]), n)
            need(pow(unit(root, n, n), n, n) == challenge, "key proof")
        return n

    def derive(self, label, n):
        return int.from_bytes(shake_256(label + n.to_bytes(self.k)).digest(self.k + 16)) % n

    def ciphertext(self, payload):
        need(len(payload) == 2 * self.k * len(self.moduli), "ciphertext")
        return [
            unit(c, n, n * n) for c, n in zip(cut(payload, 2 * self.k), self.moduli, strict=True)
        ]

    def proves(self, ciphertext, value, proof):
        """Gives the shares."""
        need(len(proof) == self.k * (3 if self.split else 1), "decryption")
        first = int.from_bytes(proof[-self.k :], signed=True)
        shares = [first, value - first] if self.split else [value]
        for n, c, m, r in zip(self.moduli, ciphertext, shares, cut(proof, self.k), strict=False):
            opened = (1 + m % n * n) * pow(unit(r, n, n), n, n * n) % (n * n)
            need(2 * abs(m) < n and (opened**2 - c**2) % (n * n) == 0, "decryption")
        return shares

    # Split keys

    def knows(self, t, kind, subject, sender, payloads, proof):
        k = self.k
        pieces = cut(proof, 2 * k + 52 + k // 2 + 30)
        need(list(map(len, pieces)) == [2 * k + 52 + k // 2 + 30] * 2, "knowledge")
        context = self.prefix + word(t) + word(kind) + word(subject) + sender
        seed = b"".join([b"pabill knowledge", context, *payloads, *(p[: 2 * k] for p in pieces)])
        challenges = map(int.from_bytes, cut(shake_256(seed).digest(16 * len(payloads)), 16))
        powers = self.product(list(map(self.ciphertext, payloads)), list(challenges))
        for n, power, piece in zip(self.moduli, powers, pieces, strict=True):
            z, w = (
                int.from_bytes(piece[2 * k :][:52], signed=True),
                int.from_bytes(piece[2 * k + 52 :]),
            )
            g = pow(-(self.derive(b"pabill base", n) ** 2) % n, n, n * n)
            left, right = unit(piece[: 2 * k], n, n * n) * power, (1 + z * n) * pow(g, w, n * n)
            need(pow(left, 2, n * n) == pow(right, 2, n * n), "knowledge")

    def unread(self, silent):
        points = {x for x in range(self.points) if self.owner[x] in silent}
        for side in self.sides if self.split else ():
            least = min(self.quorum or max(3, -(-len(side) // 2)), len(side))
            if len(set(side) - points) < least:
                points |= set(side)
        return points

    # Leaves, batches and signatures

    def subjects(self, kind):
        return {TOTAL: 2, NAME: self.size}.get(kind, self.points)

    def span_of(self, t, kind=TRADE):
        if kind in (NAME, ACCUMULATED, FINAL):
            return range(1)
        return range(self.cycles)[t - t % self.span :][: self.span]

    def leaf(self, t, kind, subject, payload):
        return keccak(keccak(self.prefix + word(t) + word(kind) + word(subject) + sha3(payload)))

    def batch_leaves(self, t, kind, payloads, index):
        subjects = range(len(payloads))[index * self.batch : (index + 1) * self.batch]
        return [self.leaf(t, kind, subject, payloads[subject]) for subject in subjects]

    def all_anchored(self, t, kind, payloads, path=()):
        need(len(payloads) == self.subjects(kind), "count")
        for index in range(-(-len(payloads) // self.batch)):
            root = root_of(self.batch_leaves(t, kind, payloads, index), self.format)
            root = climb(root, self.span_of(t, kind).index(t), path)
            need(root == self.get("batchOf", t, kind, index)[0], "root")

    def proof(self, t, kind, payloads, subject, path=()):
        leaves = self.batch_leaves(t, kind, payloads, subject // self.batch)
        proof = [*proof_in(leaves, subject % self.batch, self.format), *path]
        return ["0x" + node.hex() for node in proof]

    def anchored(self, t, kind, subject, payload, proof):
        node = self.leaf(t, kind, subject, payload)
        first = subject - subject % self.batch
        size = min(self.batch, self.subjects(kind) - first)
        place, old = subject - first, self.format == 1
        length = (2 * size - 1 - place).bit_length() - 1 if old else (size - 1).bit_length()
        span, proof = self.span_of(t, kind), list(map(unhex, proof))
        need(len(proof) == length + (len(span) - 1).bit_length(), "proof length")
        if old:
            node = reduce(old_join, proof, node)
        else:
            node = climb(climb(node, place, proof[:length]), span.index(t), proof[length:])
        need(node == self.get("batchOf", t, kind, subject // self.batch)[0], "proof")

    def signed(self, address, t, step, kind, subject, payload, signature):
        leaf = self.leaf(t, kind, subject, payload)
        claim = keccak(b"\x19\x00" + self.contract + bytes([step]) + leaf)
        r, s, v = int.from_bytes(signature[:32]), int.from_bytes(signature[32:64]), signature[64]
        need(len(signature) == 65 and v in (27, 28) and 2 * s < CURVE_ORDER, "signature form")
        key = keys.Signature(vrs=(v - 27, r, s)).recover_public_key_from_msg_hash(claim)
        need(key.to_canonical_address() == address, "signer")

    # Who computes what

    def draw(self, label, *numbers):
        return int.from_bytes(sha3(self.seed + label + b"".join(x.to_bytes(4) for x in numbers)))

    def computers(self, t, step, subject):
        if step == TOTAL:
            others, chosen = self.sides[1 - subject], []
            for attempt in count():
                if not self.sides[subject] or len(chosen) == min(3, len(others)):
                    return [self.owner[x] for x in chosen]
                drawn = others[self.draw(b"total", t, subject, attempt) % len(others)]
                chosen += [drawn] * (drawn not in chosen)
        side = self.side[subject]
        own, others = (
            sorted(self.sides[s], key=lambda h: self.draw(b"match", h)) for s in (side, 1 - side)
        )
        place, owner = own.index(subject), self.owner[subject]
        in_line = [self.owner[others[i % len(others)]] for i in (place, place + 1) if others]
        return [owner, *[h for h in in_line if h != owner][:1]]

    def inputs(self, step, subject):
        if step == TOTAL:
            return [(DEVIATION, h) for h in self.sides[subject]]
        return [(TRADE, subject), (READING if step == DEVIATION else DEVIATION, subject)]

    # A cycle

    def prices(self, t):
        return side_prices(self.rule, *self.get("cycleOf", t)[1:6])

    def scale(self, t, point):
        """10^12 where the statement is in scaled units, and 1 where it is in billionths."""
        return 1 if self.prices(t)[self.side[point]].denominator == 1 else 10**12

    def compute(self, t, step, subject, payloads):
        if step == DEVIATION and not payloads[1]:
            payloads = [payloads[0], payloads[0]]
        values, exponents = list(map(self.ciphertext, payloads)), [1] * len(payloads)
        if step == DEVIATION:
            exponents = [-1, 1]
        elif step == STATEMENT:
            prices = self.get("cycleOf", t)[1], self.prices(t)[self.side[subject]]
            exponents = [round(price * self.scale(t, subject)) for price in prices]
        return b"".join(c.to_bytes(2 * self.k) for c in self.product(values, exponents))

    def product(self, values, exponents):
        pairs = list(zip(values, exponents, strict=True))
        return [
            math.prod(pow(c[i], e, n * n) for c, e in pairs) % (n * n)
            for i, n in enumerate(self.moduli)
        ]

    def net(self, payloads):
        signs = [-1 if side else 1 for side in self.side]
        return self.product(list(map(self.ciphertext, payloads)), signs)

    def noted(self, t, step, households):
        bitmap = sum(1 << h for h in set(households)).to_bytes(-(-self.size // 8), "little")
        need(self.absences.get((t, step)) == (bitmap if households else None), "absences")

    def offenders(self, t, step, subject, inputs, right, claims, altered):
        """`claims` and `altered` are rows as in the record; `inputs` maps places to payloads."""
        need(self.compute(t, step, subject, list(inputs.values())) == right, "result")
        for rows in (claims, altered):
            signers = [row[0] for row in rows]
            need(signers == [h for h in self.computers(t, step, subject) if h in signers], "who")
        wrong = []
        for signer, signature, payload, tolerated in claims:
            need(payload != right and (not tolerated or (self.zero_test and payload)), "claim")
            value = right if payload is None else payload
            self.signed(self.roster[signer][0], t, step, step, subject, value, signature)
            wrong += [signer] * (payload is not None and not tolerated)
        for signer, kind, of, payload, signature in altered:
            need(wrong and inputs.get((kind, of), payload) != payload, "evidence")
            self.signed(self.roster[signer][0], t, step, kind, of, payload, signature)
        return (*wrong, *(row[0] for row in altered))

    # Proof files

    def check_name(self, name, proved):
        salt = unhex(proved["salt"])
        need(len(salt) == 32, "salt")
        self.anchored(0, NAME, proved["number"], salt + name.encode(), proved["proof"])

    def check_envelope(self, proof_file, kind):
        envelope = {"type": kind, "format": self.format, **self.place}
        need({key: proof_file[key] for key in envelope} == envelope, "envelope")

    def check_dispute(self, file):
        """Gives the offenders, one entry for each offence."""
        self.check_envelope(file, "dispute")
        t, step, subject = file["cycle"], LABELS.index(file["step"]), file["subject"]
        inputs = {}
        for each in file["inputs"]:
            place = LABELS.index(each["kind"]), each["subject"]
            inputs[place] = unhex(each["ciphertext"])
            self.anchored(t, *place, inputs[place], each["proof"])
        need(list(inputs) == self.inputs(step, subject), "inputs")
        right = unhex(file["result"]["ciphertext"])
        self.anchored(t, step, subject, right, file["result"]["proof"])
        claims = [
            (c["signer"], unhex(c["signature"]), None if value == right else value, c["tolerated"])
            for c in file["claims"]
            for value in [unhex(c["ciphertext"])]
        ]
        altered = [
            (a["signer"], LABELS.index(a["kind"]), a["subject"], value, unhex(a["signature"]))
            for a in file["altered"]
            for value in [unhex(a["ciphertext"])]
        ]
        offenders = self.offenders(t, step, subject, inputs, right, claims, altered)
        need([name["number"] for name in file["names"]] == sorted(set(offenders)), "guilty")
        for name, proved in zip(file["guilty"], file["names"], strict=True):
            self.check_name(name, proved)
        need((t, step, subject, file_hash(file), offenders) in self.verdicts, "verdict")
        return offenders

    def check_closing(self):
        balance = net = 0
        for t in range(self.cycles):
            (consumers, prosumers, its_balance), (c, p) = (
                self.prices(t),
                self.get("cycleOf", t)[4:6],
            )
            balance += its_balance
            net += c * round(consumers * 10**12) - p * round(prosumers * 10**12)
        balance_hash, published, rounding, _ = self.get("closingOf")
        need(
            self.phase == CLOSED and (balance_hash, published) == (sha3(word(balance)), net),
            "closing",
        )
        need(2 * abs(rounding) <= self.points * len(self.moduli) + 1, "rounding")

    def check_receipt(self, file):
        """Gives the amount due, in cents."""
        self.check_envelope(file, "receipt")
        need(self.phase == CLOSED, "closed")
        h, amounts = file["name"]["number"], [0, 0]
        self.check_name(file["household"], file["name"])
        points = [x for x in range(self.points) if self.owner[x] == h]
        need(("export" in file) == (len(points) == 2), "export")
        for x, part in zip(points, (file, file.get("export")), strict=False):
            payload, plaintext = unhex(part["accumulated"]["ciphertext"]), int(part["plaintext"])
            self.anchored(0, ACCUMULATED, x, payload, part["accumulated"]["proof"])
            shares = self.proves(self.ciphertext(payload), plaintext, unhex(part["randomness"]))
            billed = cents_of(plaintext)
            if "unconfirmed" in part:
                billed = cents_of(shares[0] + shares[1] // 10**19 * 10**19 + 5 * 10**18)
                need(part["unconfirmed"] is True and billed != cents_of(plaintext), "unconfirmed")
            amounts[self.side[x]] = billed
            self.anchored(0, FINAL, x, unhex(part["salt"]) + word(billed), part["proof"])
        self.check_closing()
        cents = (amounts[0] - amounts[1]) * (-1 if self.roster[h][1] else 1)
        apart = list(map(money, amounts)) if self.rule >= SHARED else [None, None]
        need([file.get("charge"), file.get("credit")] == apart, "charge and credit")
        verdicts = [
            {"cycle": t, "step": LABELS[step], "subject": subject, "offences": offenders.count(h)}
            for t, step, subject, _, offenders in self.verdicts
            if h in offenders
        ]
        fines = self.penalty * sum(verdict["offences"] for verdict in verdicts)
        due = fines + (-cents if self.roster[h][1] else cents)
        expected = {
            "role": ("consumer", "prosumer")[self.roster[h][1]],
            "statement": money(cents),
            "penalties": money(fines),
            "amount_due": money(due),
            "currency": self.currency,
            "verdicts": verdicts,
            "estimated_cycles": [
                t
                for (t, step), bitmap in sorted(self.absences.items())
                for silent in [[g for g in range(self.size) if bitmap[g // 8] >> g % 8 & 1]]
                if step == READING and self.unread(silent) & set(points)
            ],
        }
        need({key: file[key] for key in expected} == expected, "amounts")
        return due


class Audit:
    """Recomputes a record folder. `disputes` ends up holding the files that it gives rise to."""

    def __init__(self, period, folder):
        self.period, self.folder = period, folder
        self.disputes, self.verdicts, self.balance = [], [], 0
        chain_id, contract, number, self.names = self.file("header")
        need([chain_id, "0x" + contract.hex(), number] == list(period.place.values()), "header")
        period.all_anchored(0, NAME, self.names)
        statements = [self.cycle(t) for t in range(period.cycles)]
        need(self.verdicts == period.verdicts, "verdicts")
        self.closing(statements)

    def file(self, name):
        data = (self.folder / f"{name}.rec").read_bytes()
        need(data[:8] == b"PABILL" + self.period.format.to_bytes(2), "start")
        return msgspec.msgpack.decode(data[8:])

    def path(self, t, label):
        span = self.period.span_of(t)
        if len(span) == 1:
            return []
        (hashes,) = self.file(f"{span[0]:06d}/{label}-span")
        need(len(hashes) == len(span), "span")
        return proof_in(hashes, span.index(t), 2)

    def cycle(self, t):
        period = self.period
        trades, proof = self.file(f"{t:06d}/trade")
        (readings,) = self.file(f"{t:06d}/reading")
        missing = [period.owner[x] for x, row in enumerate(readings) if row == [b"", b""]]
        counted = [b"" if x in period.unread(missing) else row[0] for x, row in enumerate(readings)]
        known = {TRADE: trades, READING: counted}
        for kind, payloads in known.items():
            period.all_anchored(t, kind, payloads, self.path(t, LABELS[kind]))
        if period.rule >= SHARED:
            need({c for each in trades for c in period.ciphertext(each)} == {1}, "no trades")
        elif period.split:
            period.knows(t, TRADE, 0, period.platform, trades, proof[3 * period.k :])
            proof = proof[: 3 * period.k]
        period.proves(period.net(trades), 0, proof)
        for x, h in enumerate(period.owner):
            (payload, signature), meter = readings[x], period.roster[h][2]
            if h in missing:
                need(readings[x] == [b"", b""], "both points")
                continue
            if period.split:
                period.knows(t, READING, x, meter, [payload], signature[65:])
                signature = signature[:65]
            period.signed(meter, t, READING, READING, x, payload, signature)
        period.noted(t, READING, missing)
        for step in (DEVIATION, TOTAL, STATEMENT):
            self.step(t, step, known)

        *_, c, p, balance, proof_hash = period.get("cycleOf", t)
        (proofs,) = self.file(f"{t:06d}/decryption")
        span, own = period.span_of(t), keccak(b"".join(proofs))
        need(climb(own, span.index(t), self.path(t, "decryption")) == proof_hash, "proof hash")
        for payload, total, proof in zip(known[TOTAL], (c, p), proofs, strict=True):
            period.proves(period.ciphertext(payload), total, proof)
        need(balance == sum(period.prices(each)[2] for each in span), "balance")
        self.balance += period.prices(t)[2]
        return known[STATEMENT]

    def step(self, t, step, known):
        period, absent = self.period, set()
        (results,) = self.file(f"{t:06d}/{LABELS[step]}")
        known[step] = [payload for payload, _, _ in results]
        period.all_anchored(t, step, known[step], self.path(t, LABELS[step]))
        for subject, result in enumerate(results):
            inputs = {(kind, of): known[kind][of] for kind, of in period.inputs(step, subject)}
            absent |= set(period.computers(t, step, subject)) - {row[0] for row in result[1]}
            if offenders := period.offenders(t, step, subject, inputs, *result):
                file = self.dispute(t, step, subject, known, sorted(set(offenders)), *result)
                self.disputes.append(file)
                self.verdicts.append((t, step, subject, file_hash(file), offenders))
        period.noted(t, step, absent)

    def dispute(self, t, step, subject, known, guilty, right, claims, altered):
        period = self.period

        def proved(kind, of):
            proof = period.proof(t, kind, known[kind], of, self.path(t, LABELS[kind]))
            return {"ciphertext": "0x" + known[kind][of].hex(), "proof": proof}

        def signed(signer, payload, signature):
            hexes = {"ciphertext": "0x" + payload.hex(), "signature": "0x" + signature.hex()}
            return {"signer": signer, **hexes}

        return {
            "type": "dispute",
            "format": period.format,
            **period.place,
            "cycle": t,
            "step": LABELS[step],
            "subject": subject,
            "guilty": [self.names[h][32:].decode() for h in guilty],
            "names": [
                {
                    "number": h,
                    "salt": "0x" + self.names[h][:32].hex(),
                    "proof": period.proof(0, NAME, self.names, h),
                }
                for h in guilty
            ],
            "inputs": [
                {"kind": LABELS[kind], "subject": of, **proved(kind, of)}
                for kind, of in period.inputs(step, subject)
            ],
            "result": proved(step, subject),
            "claims": [
                signed(signer, right if payload is None else payload, signature)
                | {"tolerated": tolerated}
                for signer, signature, payload, tolerated in claims
            ],
            "altered": [
                signed(signer, payload, signature) | {"kind": LABELS[kind], "subject": of}
                for signer, kind, of, payload, signature in altered
            ],
        }

    def closing(self, statements):
        period = self.period
        (accumulated,) = self.file("accumulated")
        period.all_anchored(0, ACCUMULATED, accumulated)
        for h, payload in enumerate(accumulated):
            values = [period.ciphertext(cycle[h]) for cycle in statements]
            exponents = [10**12 // period.scale(t, h) for t in range(period.cycles)]
            need(period.product(values, exponents) == period.ciphertext(payload), "accumulated")
        _, net, _, proof = period.get("closingOf")
        period.proves(period.net(accumulated), net, proof)
        period.check_closing()
