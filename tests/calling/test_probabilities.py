"""The probabilities of phased words against a plain version of the model in docs/method.md."""

import random
from collections import Counter
from math import prod

import numpy as np
import pytest

from haplo_mineo.calling import neighbours
from haplo_mineo.calling.locus import solve_locus
from tests.calling.brute_force import binary_locus, spelled


def differences(word, other):
    return [i for i, (x, y) in enumerate(zip(word, other, strict=True)) if {x, y} == {"0", "1"}]


class PlainModel:
    """For words of 0, 1 and *, each of which agrees with at least one complete word."""

    def __init__(self, words):
        self.words, self.weight = words, Counter(words)
        self.sites = range(len(words[0]))
        self.known = [Counter(word[i] for word in words if word[i] != "*") for i in self.sites]
        self.share_out()
        rounded = Counter(round(count) for count in self.counts.values())
        self.discount = rounded[1] / (rounded[1] + 2 * rounded[2] + 4)
        self.first = self.further = 0.1
        self.fit()

    def share_out(self):
        haplotypes = [word for word in self.weight if "*" not in word]
        support = {w: {h: 1 for h in haplotypes if not differences(w, h)} for w in self.weight}
        for _ in range(neighbours.ROUNDS + 1):
            self.own = {
                word: {h: self.weight[word] * x / sum(each.values()) for h, x in each.items()}
                for word, each in support.items()
            }
            self.counts = {h: sum(own.get(h, 0) for own in self.own.values()) for h in haplotypes}
            support = {
                word: {h: self.counts[h] - x + neighbours.PSEUDOCOUNT for h, x in own.items()}
                for word, own in self.own.items()
            }

    def donors(self, word, left_out):
        """Each donor's count, distance and weight, without this share of the word's equals."""
        counts = {h: n - left_out * self.own[word].get(h, 0) for h, n in self.counts.items()}
        far = {h: len(differences(word, h)) for h, n in counts.items() if n > 1e-3}
        nearest = min(far.values())
        for donor, distance in far.items():
            weight = counts[donor] - self.discount * min(counts[donor], 1)
            weight *= self.further ** (distance - nearest)
            if distance and not nearest:
                weight *= self.first / self.further
            yield donor, counts[donor], distance, weight

    def fit(self):
        m, distances, by_site = len(self.words), [], np.zeros(len(self.sites))
        for word in self.words:
            donors = list(self.donors(word, 1 / self.weight[word]))
            nearest = min(distance for _, count, distance, _ in donors if count >= 0.5)
            near = {donor: weight for donor, _, distance, weight in donors if distance <= nearest}
            distances.append(0)
            for donor, weight in near.items():
                by_site[differences(word, donor)] += weight / sum(near.values())
                distances[-1] += len(differences(word, donor)) * weight / sum(near.values())
        mean = (sum(distances) + 0.5) / m
        self.shape = np.clip(mean**2 / max(np.var(distances) - mean, 1e-9), 0.2, 10)
        by_site = np.maximum(by_site - [list(site.values()).count(1) for site in self.known], 0)
        smoothing, typical = neighbours.SMOOTHING, (by_site.sum() + 0.5) / len(by_site)
        self.rates = (by_site + smoothing * typical) / (1 + smoothing) / (self.shape + mean)
        self.rates /= [site.total() + 1 for site in self.known]
        cells = m * len(self.sites)
        comparable = cells * (1 - "".join(self.words).count("*") / cells) ** 2
        rate = sum(distances) / (comparable + neighbours.PRIOR_MATCHES)
        self.first, self.further = (
            np.clip(times * rate, low, high)
            for times, low, high in (neighbours.FIRST_MISMATCH, neighbours.NEXT_MISMATCH)
        )

    def probability(self, word, haplotype):
        gaps = [i for i in self.sites if word[i] == "*"]
        agreed = total = 0
        for donor, _, distance, weight in self.donors(word, 1):
            change = np.minimum(self.rates * (self.shape + distance), 0.5)
            total += weight
            agreed += weight * prod(
                1 - change[i] if donor[i] == haplotype[i] else change[i] for i in gaps
            )
        # Every site has two alleles, so an unseen one has only its floor of half a singleton.
        unseen = len(gaps) * 0.5 / (sum(site.total() for site in self.known) + 1)
        private = [sum(self.known[i][each[i]] == 1 for i in self.sites) for each in self.words]
        own = private[self.words.index(word)]
        return agreed / total * (1 + unseen / (1 + np.mean(private))) ** -(1 + own)


@pytest.mark.parametrize("seed", range(25))
def test_probabilities_match_the_plain_model(seed):
    rng = random.Random(seed)
    haplotypes = ["0" * 6, "1" * 6, *("".join(rng.choices("0001", k=6)) for _ in range(6))]
    words = haplotypes + rng.choices(haplotypes, k=rng.randint(0, 20))
    words += ["".join(rng.choice(x * 3 + "*") for x in rng.choice(words)) for _ in range(7)]
    words = [w for w in words if w in haplotypes or makes_no_new_class(w, words, haplotypes)]
    alleles = np.array([["01".find(letter) for letter in word] for word in words])
    solution = solve_locus(binary_locus(alleles, [1] * len(words)), max_missing=1)
    model = PlainModel(words)
    plain = [model.probability(*each) for each in zip(words, spelled(solution), strict=True)]
    assert min(plain) < 1
    assert solution.probability == pytest.approx(plain, abs=1e-5)


def makes_no_new_class(word, words, haplotypes):
    """Whether every word that it agrees with shares a complete haplotype with it."""
    own = [h for h in haplotypes if not differences(word, h)]
    others = (other for other in words if not differences(word, other))
    return all(any(not differences(other, h) for h in own) for other in others)
