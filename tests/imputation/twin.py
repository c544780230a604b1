"""The kernel of impute in plain Python, on unpacked haplotypes × columns matrices."""

from itertools import product

import numpy as np

LANES = 64


def sort_orders(alleles, context, checkpoints):
    """At each checkpoint, the rows by their alleles so far, read from the checkpoint back."""
    return [
        sorted(range(len(alleles)), key=lambda row: alleles[row, columns].tolist())
        for columns in (np.flatnonzero(context[: end + 1])[::-1] for end in checkpoints)
    ]


def longest_matches(alleles, context, end, order, row, depth):
    """A stretch of the order around the row, grown on the side with the longer match."""

    def start(rank):
        if not 0 <= rank < len(order):
            return np.inf
        differing = np.flatnonzero(((alleles[order[rank]] != alleles[row]) & context)[: end + 1])
        return differing[-1] + 1 if len(differing) else 0

    low = high = order.index(row)
    for _ in range(min(depth, len(order) - 1)):
        if start(low - 1) < start(high + 1):
            low -= 1
        else:
            high += 1
    return order[low : high + 1]


def choose_donors(alleles, context, checkpoints, rows, depth, backward):
    """AlleleColumns × lanes, for the rows of one diploid sample."""
    if backward:
        alleles, context = alleles[:, ::-1], context[::-1]
    donors = np.zeros((alleles.shape[1], LANES), int)
    lanes, seen, time = [], {}, 0
    orders = sort_orders(alleles, context, checkpoints)
    for end, order in zip(checkpoints, orders, strict=True):
        for row in rows:
            time += 1
            matches = longest_matches(alleles, context, end, order, row, depth)
            matches = [match for match in matches if match // 2 != row // 2]
            new_donors = [match for match in matches if match not in lanes]
            seen |= {lanes.index(match): (time, end) for match in matches if match in lanes}
            for match in new_donors:
                if len(lanes) < LANES:
                    lane, since = len(lanes), 0
                    lanes.append(match)
                else:
                    lane = min(range(LANES), key=seen.get)
                    since = (2 * seen[lane][1] + end) // 3
                    lanes[lane] = match
                donors[since:, lane] = match
                seen[lane] = time, end
    order, stride = orders[0], len(alleles) // (LANES - len(lanes) + 1) + 1
    for turn in range(stride):
        for other in order[(rows[0] + turn) % stride :: stride]:
            if len(lanes) < LANES and other not in lanes and other // 2 != rows[0] // 2:
                donors[:, len(lanes)] = other
                lanes.append(other)
    donors = donors[:, np.arange(LANES) % len(lanes)]
    return donors[::-1] if backward else donors


def lay_out(donated, own, usable, singles, breaks, mismatch):
    """The steps: (column, each donor's factor), with None as the factor of a single column."""
    steps, run = [], []

    def close(stop):
        differing = sum((donated[c] != own[c]).astype(int) for c in run if usable[c])
        if np.any(differing):
            steps.append(((run[0] + stop - 1) // 2, mismatch ** np.minimum(differing, 2)))
        run.clear()

    for column in range(len(own)):
        if singles[column] or breaks[column]:
            close(column)
        if singles[column]:
            steps.append((column, None))
        else:
            run.append(column)
    close(len(own))
    return steps


def transition(weights, distance):
    switch_probability = distance / (1 + distance)
    return weights / weights.sum() * (1 - switch_probability) + switch_probability / LANES


def window_sums(steps, distance):
    """For each step, the weights that reach it along the list."""
    weights, sums, before = np.ones(LANES), [], None
    for column, factors in steps:
        weights = transition(
            weights, 0 if before is None else abs(distance[column] - distance[before])
        )
        sums.append(weights)
        weights, before = weights * (1 if factors is None else factors), column
    return sums


def posteriors(alleles, known, context, breaks, distance, mismatch, donors, row):
    """For each gap of the row with a called donor who carries the allele: the carriers' share of
    the weights to the powers 0, 1/2, 1 and 2, and the sum of the squared weights."""
    columns = np.arange(len(context))[:, None]
    donated, called_donors = alleles[donors, columns], known[donors, columns]
    singles = ~known[row] & donated.any(axis=1)
    steps = lay_out(donated, alleles[row], known[row] & context, singles, breaks, mismatch)
    lefts, rights = window_sums(steps, distance), window_sums(steps[::-1], distance)[::-1]
    estimates = {}
    for (column, factors), left, right in zip(steps, lefts, rights, strict=True):
        carriers = donated[column][called_donors[column]]
        if factors is None and carriers.any():
            weights = (left * right)[called_donors[column]]
            weights /= weights.sum()
            shares = [(weights**p)[carriers].sum() / (weights**p).sum() for p in (0, 0.5, 1, 2)]
            estimates[column] = [*shares, np.sum(weights**2)]
    return estimates


def rephase(alleles, context, breaks, distance, mismatch, donors, row):
    """For a sample without gaps, the likeliest first allele of each heterozygote in turn, and the
    ratio by which it is the likeliest."""
    donated = alleles[donors, np.arange(len(context))[:, None]]
    heterozygous = alleles[row] != alleles[row + 1]
    steps = lay_out(donated, alleles[row], context, heterozygous, breaks, mismatch)

    def agreement(column, allele):
        return np.where(donated[column] == allele, 1, mismatch)

    def observed(column, allele):
        return agreement(column, allele) if context[column] else np.ones(LANES)

    rights = [
        window_sums(
            [(c, observed(c, own[c]) if f is None else f) for c, f in steps[::-1]], distance
        )
        for own in alleles[row : row + 2]
    ]
    lefts, before, chosen = [np.ones(LANES)] * 2, None, {}
    for (column, factors), *right in zip(steps, rights[0][::-1], rights[1][::-1], strict=True):
        apart = 0 if before is None else distance[column] - distance[before]
        lefts, before = [transition(left, apart) for left in lefts], column
        if factors is not None:
            lefts = [left * factors for left in lefts]
            continue
        support = [0, 0]
        for first, join in product((0, 1), repeat=2):
            one = lefts[0] @ (agreement(column, first) * right[join])
            support[first] += one * (lefts[1] @ (agreement(column, 1 - first) * right[1 - join]))
        first = int(np.argmax(support))
        chosen[column] = first, max(support) / min(support)
        lefts = [lefts[0] * observed(column, first), lefts[1] * observed(column, 1 - first)]
    return chosen


def interpolated(donors, own, known, distance, mismatch, untyped, left, across):
    """At each untyped column: the carriers' share of the donors' posteriors, and of their roots,
    from a forward-backward pass over every donor."""
    factors = np.where((donors != own) & known, mismatch, 1).T

    def sweep(columns):
        weights, before = np.ones(len(donors)), columns[0]
        for column in columns:
            weights = transition(weights, abs(distance[column] - distance[before]))
            yield weights
            weights, before = weights * factors[column], column

    columns = range(len(own))
    posteriors = np.array(list(sweep(columns))) * list(sweep(columns[::-1]))[::-1] * factors
    right = np.minimum(left + 1, len(own) - 1)
    shares = (each / each.sum(axis=1, keepdims=True) for each in (posteriors, posteriors**0.5))
    between = (x[left] * (1 - across[:, None]) + x[right] * across[:, None] for x in shares)
    return np.array([(each * untyped.T).sum(axis=1) for each in between])
