# The haplotypes that a genotype may copy, with their counts and the chance of each allele.

cdef double DISCOUNT = 0.7  # a haplotype inferred once counts for less than one sighting
cdef double RAREST_DONOR = 0.05  # a limit on work: the least count of a donor
cdef double NOVEL_PSEUDOCOUNT = 0.01  # of a donor that shows nothing, which keeps all possible


cdef struct Share:
    int64_t donor
    double amount


@cython.final
cdef class Donors:
    cdef Layout layout
    cdef const double[:, ::1] frequencies
    cdef int64_t most, n  # n includes the donor that shows nothing, and padding to whole lanes
    cdef vector[uint64_t] words
    cdef vector[double] counts, left
    cdef vector[Share] own  # what each genotype put into the counts
    cdef vector[int64_t] own_offsets, first_row
    cdef vector[float] emissions, prior
    cdef float change

    def __init__(self, starts, frequencies, most):
        self.layout, self.frequencies, self.most = layout_of(starts), frequencies, most
        cdef int64_t site
        self.first_row.push_back(0)
        for site in range(self.frequencies.shape[0]):
            self.first_row.push_back(self.first_row.back() + planes_of(self.layout, site))

    cdef int recount(self, Found* found, const int64_t[::1] copies) except -1 nogil:
        """Take as donors the commonest haplotypes of these pairs, whose shares are counts."""
        cdef int64_t width = self.layout.width, g, k, side, kind
        cdef vector[int32_t] slots
        cdef vector[uint64_t] distinct
        cdef vector[pair[double, int64_t]] totals
        cdef vector[Share] shares
        cdef vector[int64_t] ends, number
        for g in range(copies.shape[0]):
            for k in range(found.offsets[g], found.offsets[g + 1]):
                for side in range(copies[g]):
                    kind = number_of(slots, distinct, &found.words[side][k * width], width)
                    if kind == <int64_t>totals.size():
                        totals.push_back(pair[double, int64_t](0, kind))
                    totals[kind].first -= found.shares[k]
                    shares.push_back(Share(kind, found.shares[k]))
            ends.push_back(shares.size())
        sort(totals.begin(), totals.end())
        number.assign(totals.size(), -1)
        self.words.clear()
        self.counts.clear()
        for k in range(min(self.most, <int64_t>totals.size())):
            if -totals[k].first >= RAREST_DONOR:
                kind = totals[k].second
                number[kind] = k
                self.counts.push_back(-totals[k].first)
                self.words.insert(self.words.end(), &distinct[kind * width],
                                  &distinct[kind * width] + width)
        self.counts.push_back(NOVEL_PSEUDOCOUNT)
        self.n = LANES * ((self.counts.size() + LANES - 1) // LANES)
        self.own.clear()
        self.own_offsets.assign(1, 0)
        for g in range(copies.shape[0]):
            for k in range(ends[g - 1] if g else 0, ends[g]):
                if number[shares[k].donor] >= 0:
                    self.own.push_back(Share(number[shares[k].donor], shares[k].amount))
            self.own_offsets.push_back(self.own.size())
        self.change = -1
        return 0

    cdef int set_change(self, float change) except -1 nogil:
        """A copy draws its allele afresh with this chance, and always if its donor shows none."""
        cdef int64_t site, donor, allele, width = self.layout.width
        cdef int64_t real = self.counts.size() - 1
        cdef float* row
        cdef float fresh, changed, kept
        cdef const uint64_t* word
        cdef vector[uint64_t] unsettled = vector[uint64_t](real)
        if change == self.change:
            return 0
        self.change = change
        self.emissions.assign(self.first_row.back() * self.n, 0)
        for site in range(self.frequencies.shape[0]):
            for donor in range(0 if site & 63 else real):
                unsettled[donor] = open_sites(self.layout, &self.words[donor * width], site >> 6)
            for allele in range(planes_of(self.layout, site)):
                row, fresh = self.emission(site, allele), self.frequencies[site, allele]
                changed = change * fresh
                kept = 1 - change + changed
                for donor in range(real):
                    word = &self.words[donor * width]
                    row[donor] = kept if allows(self.layout, word, site, allele) else changed
                    if unsettled[donor] >> (site & 63) & 1:
                        row[donor] = fresh
                row[real] = fresh
        return 0

    cdef inline float* emission(self, int64_t site, int64_t allele) noexcept nogil:
        return &self.emissions[(self.first_row[site] + allele) * self.n]

    cdef int leave_out(self, int64_t genotype, double share) except -1 nogil:
        """Set ``prior`` to the donors' frequencies without this share of a genotype's samples."""
        cdef double total = 0
        cdef int64_t k
        self.left = self.counts
        for k in range(self.own_offsets[genotype], self.own_offsets[genotype + 1]):
            self.left[self.own[k].donor] -= share * self.own[k].amount
        for k in range(<int64_t>self.left.size()):
            self.left[k] = max(self.left[k] - DISCOUNT * min(self.left[k], 1.0), 0.0)
            total += self.left[k]
        self.prior.assign(self.n, 0)
        total = 1 / total
        for k in range(<int64_t>self.left.size()):
            self.prior[k] = self.left[k] * total
        return 0
