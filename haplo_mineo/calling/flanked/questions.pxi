# The ways in which the copying model's completion may be wrong, and the chance of each.
#
# A question is one filled call, or the phase of one sample; its first answer is the model's. A
# haplotype is handled as a key, Σ allele × a random 64-bit code of the site, so that a changed
# allele is one addition.

cdef double SURE = 0.01  # a limit on work: a fill with less risk is not put in question
# Fitted by log loss on the cohorts of benchmarks/call_flanks.py, at its seed 1.
cdef double UNSEEN = 0.1  # the count of a haplotype that no other sample has
# A phase weighs the number of draws that give it, and its haplotypes' counts, to these powers.
# Successive draws are much alike, and sharper than the posterior.
cdef double DRAWS_POWER = 0.4, COUNTS_POWER = 0.2

cdef struct Unit:  # a diploid, or a row on its own, which is then both of its rows
    int64_t rows[2]
    int64_t sample, copies, joins
    int64_t begin, end  # its questions

cdef struct Question:
    int64_t site  # or -1 for the phase
    int64_t begin, end  # its answers

cdef struct Answer:
    uint64_t keys[2]
    int16_t alleles[2]  # at the site of a fill
    int draw  # that gives this phase, or -1
    double chance


cdef class Questions:
    cdef int16_t[:, ::1] alleles
    cdef const int16_t[:, ::1] given
    cdef const uint16_t[:, ::1] switches
    cdef const int64_t[:, ::1] commonest  # sites × the two commonest alleles
    cdef const uint64_t[::1] codes
    cdef const uint8_t[::1] is_common  # whether a site's phase can be told from the flanks
    cdef int draws
    cdef vector[uint64_t] keys  # of each row
    cdef unordered_map[uint64_t, int64_t] counts
    cdef vector[Question] questions
    cdef vector[Answer] answers

    cdef double support(self, Unit* unit, const uint64_t* keys) except -1 nogil:
        """The product of these haplotypes' counts among the other samples."""
        cdef double product = 1, count
        cdef int64_t copy, own
        for copy in range(unit.copies):
            count = UNSEEN + (self.counts[keys[copy]] if self.counts.count(keys[copy]) else 0)
            for own in range(unit.copies):
                count -= keys[copy] == self.keys[unit.rows[own]]
            product *= count
        return product

    cdef inline Answer as_it_is(self, Unit* unit, int64_t site, double chance) noexcept nogil:
        cdef Answer answer
        cdef int copy
        answer.draw, answer.chance = -1, chance
        for copy in range(2):
            answer.keys[copy] = self.keys[unit.rows[copy]]
            answer.alleles[copy] = self.alleles[unit.rows[copy], site]
        return answer

    cdef int lacked(self, Unit* unit, int64_t site) noexcept nogil:
        """A bit for each copy that was filled. The model may have moved a known allele."""
        cdef int64_t one = unit.rows[0], two = unit.rows[1]
        cdef int first = self.given[one, site], second = self.given[two, site]
        if unit.copies == 1 or (first < 0) == (second < 0):
            return 2 * unit.copies - 1 if first < 0 else 0
        if first < 0:
            return 1 if self.alleles[two, site] == second else 2
        return 2 if self.alleles[one, site] == first else 1

    cdef int ask_fill(
        self, Unit* unit, int64_t site, int lacked, double risk, bint ordered
    ) except -1 nogil:
        """The other answers give a copy the commonest other allele, or exchange the two.

        They share the model's risk by their haplotypes' counts. Letting the counts change the risk
        too gained nothing, as the model has weighed them.
        """
        cdef int64_t begin = self.answers.size(), k
        cdef int changed, copy, other
        cdef double total = 0
        cdef Answer answer, kept = self.as_it_is(unit, site, 1 - risk)
        cdef bint exchangeable = ordered and kept.alleles[0] != kept.alleles[1]
        self.answers.push_back(kept)
        for changed in range(1, 4 if exchangeable else 3):
            if changed & ~lacked:
                continue
            answer = kept
            for copy in range(2):
                if changed >> copy & 1:
                    other = self.commonest[site, 0]
                    if other == kept.alleles[copy]:
                        other = self.commonest[site, 1]
                    answer.alleles[copy] = other
                    answer.keys[copy] += <uint64_t>(other - kept.alleles[copy]) * self.codes[site]
            answer.chance = self.support(unit, answer.keys)
            total += answer.chance
            self.answers.push_back(answer)
        for k in range(begin + 1, <int64_t>self.answers.size()):
            self.answers[k].chance *= risk / total
        self.questions.push_back(Question(site, begin, self.answers.size()))
        return 0

    cdef int ask_phase(self, Unit* unit) except -1 nogil:
        """The other answers are the phases of the model's draws. Returns whether these differ at
        sites that are common."""
        cdef int64_t begin = self.answers.size(), site, k, step
        cdef int draw, flipped = 0, some = 0, others = 0
        cdef uint64_t[16] moved
        cdef double total = 0
        cdef Answer answer, kept = self.as_it_is(unit, 0, 1)
        for draw in range(self.draws):
            moved[draw] = 0
        unit.joins = -1
        for site in range(self.alleles.shape[1]):
            step = self.alleles[unit.rows[1], site] - self.alleles[unit.rows[0], site]
            if step:
                unit.joins += 1
                flipped ^= self.switches[unit.sample, site] if unit.joins else 0
                if self.is_common[site]:
                    some, others = some | flipped, others | ~flipped
                for draw in range(self.draws if flipped else 0):
                    moved[draw] += <uint64_t>(step * (flipped >> draw & 1)) * self.codes[site]
        self.answers.push_back(kept)
        for draw in range(self.draws):
            answer = kept
            answer.draw = draw
            answer.keys[0] += moved[draw]
            answer.keys[1] -= moved[draw]
            for k in range(begin, <int64_t>self.answers.size()):
                if self.answers[k].keys[0] == answer.keys[0]:
                    self.answers[k].chance += 1
                    break
            else:
                self.answers.push_back(answer)
        if <int64_t>self.answers.size() == begin + 1:
            self.answers.pop_back()
            return False
        for k in range(begin, <int64_t>self.answers.size()):
            self.answers[k].chance = (pow(self.answers[k].chance, DRAWS_POWER)
                                      * pow(self.support(unit, self.answers[k].keys), COUNTS_POWER))
            total += self.answers[k].chance
        for k in range(begin, <int64_t>self.answers.size()):
            self.answers[k].chance /= total
        self.questions.push_back(Question(-1, begin, self.answers.size()))
        return (some & others) != 0

    cdef void turn(self, Unit* unit, int draw) noexcept nogil:
        """Give the unit the phase of a draw."""
        cdef int64_t site, one = unit.rows[0], two = unit.rows[1]
        cdef int switched, flipped = -1
        for site in range(self.alleles.shape[1]):
            if self.alleles[one, site] != self.alleles[two, site]:
                switched = self.switches[unit.sample, site] >> draw & 1
                flipped = flipped ^ switched if flipped >= 0 else 0
                if flipped:
                    self.alleles[one, site], self.alleles[two, site] = (
                        self.alleles[two, site], self.alleles[one, site])
