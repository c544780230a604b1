# cython: boundscheck=False, wraparound=False, cdivision=True
"""Forces that spread a drawing of a tree without ever letting two of its links cross."""

import numpy as np

from libc.math cimport sqrt

cdef double SPRING = 0.25
cdef double TIE_SPRING = 0.03
cdef double PUSH = 0.5
cdef double SPREAD = 20.0
cdef double SPREAD_RANGE = 260.0
cdef double MOMENTUM = 0.85
cdef double MAX_STEP = 15.0
cdef double SLACK = 30.0
cdef int REEL_EVERY = 25


def relax(
    double[:, ::1] xy,
    const double[::1] radius,
    const long long[::1] order,
    const long long[::1] parent,
    const double[::1] length,
    const long long[:, ::1] ties,
    double gap,
    int rounds,
):
    """Move the circles at ``xy``. Each hangs from its ``parent`` by a spring of ``length``.

    ``order`` starts with the root, whose parent is -1, and has parents before their children.
    The pairs in ``ties`` attract each other weakly.
    """
    cdef Py_ssize_t n = xy.shape[0]
    cdef double[:, ::1] force = np.zeros((n, 2))
    cdef double[:, ::1] speed = np.zeros((n, 2))
    cdef double[::1] room = np.zeros(n)
    cdef unsigned char[::1] inside = np.zeros(n, np.uint8)
    cdef double heat
    cdef Py_ssize_t step, i, a, b
    with nogil:
        for step in range(rounds):
            # The springs slacken at the end, so that the last rounds only clear overlaps.
            heat = min(1.0, 5.0 * (rounds - 1 - step) / rounds)
            if heat == 1 and step % REEL_EVERY == REEL_EVERY - 1:
                for i in range(n - 1, 0, -1):
                    reel_in(xy, radius, order, parent, order[i], length[order[i]], inside)
            force[:, :] = 0
            room[:] = MAX_STEP
            for i in range(1, n):
                a = order[i]
                pull(xy, force, a, parent[a], length[a], SPRING * heat)
            for i in range(ties.shape[0]):
                a, b = ties[i, 0], ties[i, 1]
                pull(xy, force, a, b, radius[a] + radius[b] + 30, TIE_SPRING * heat)
            part_circles(xy, radius, force, gap, SPREAD * heat)
            clear_links(xy, radius, parent, force, room, gap / 2)
            move(xy, force, speed, room, MOMENTUM * heat)


cdef inline void add(
    double[:, ::1] force, Py_ssize_t node, double dx, double dy, double size
) noexcept nogil:
    force[node, 0] += dx * size
    force[node, 1] += dy * size


cdef inline void pull(
    double[:, ::1] xy,
    double[:, ::1] force,
    Py_ssize_t a,
    Py_ssize_t b,
    double length,
    double stiffness,
) noexcept nogil:
    cdef double dx = xy[b, 0] - xy[a, 0], dy = xy[b, 1] - xy[a, 1]
    cdef double apart = sqrt(dx * dx + dy * dy) + 1e-9
    cdef double size = stiffness * min(apart - length, 40.0) / apart
    add(force, a, dx, dy, size)
    add(force, b, dx, dy, -size)


cdef void reel_in(
    double[:, ::1] xy,
    const double[::1] radius,
    const long long[::1] order,
    const long long[::1] parent,
    Py_ssize_t top,
    double length,
    unsigned char[::1] inside,
) noexcept nogil:
    """Slide a whole branch along its overlong link: one spring would take ages to drag it."""
    cdef double dx = xy[parent[top], 0] - xy[top, 0], dy = xy[parent[top], 1] - xy[top, 1]
    cdef double apart = sqrt(dx * dx + dy * dy), excess = apart - length, step
    cdef Py_ssize_t i
    if excess < SLACK:
        return
    inside[order[0]] = False
    for i in range(1, order.shape[0]):
        inside[order[i]] = order[i] == top or inside[parent[order[i]]]
    while True:
        step = min(excess, clearance(xy, radius, parent, top, inside) - SLACK / 3)
        if step < SLACK / 6:
            return
        excess -= step
        for i in range(order.shape[0]):
            if inside[i]:
                add(xy, i, dx, dy, step / apart)


cdef double clearance(
    double[:, ::1] xy,
    const double[::1] radius,
    const long long[::1] parent,
    Py_ssize_t top,
    unsigned char[::1] inside,
) noexcept nogil:
    """How far the branch ``inside`` is from the circles and links of the rest."""
    cdef double least = 1e18
    cdef Py_ssize_t a, b
    for a in range(xy.shape[0]):
        if not inside[a]:
            continue
        for b in range(xy.shape[0]):
            if inside[b]:
                continue
            least = min(least, to_link(xy, a, b, b) - radius[a] - radius[b])
            if parent[b] >= 0:
                least = min(least, to_link(xy, a, b, parent[b]) - radius[a])
            if a != top:
                least = min(least, to_link(xy, b, a, parent[a]) - radius[b])
    return least


cdef inline double to_link(
    double[:, ::1] xy, Py_ssize_t c, Py_ssize_t a, Py_ssize_t b
) noexcept nogil:
    cdef double ex = xy[b, 0] - xy[a, 0], ey = xy[b, 1] - xy[a, 1]
    cdef double dx = xy[c, 0] - xy[a, 0], dy = xy[c, 1] - xy[a, 1]
    cdef double along = min(max((dx * ex + dy * ey) / (ex * ex + ey * ey + 1e-9), 0.0), 1.0)
    dx, dy = dx - along * ex, dy - along * ey
    return sqrt(dx * dx + dy * dy)


cdef void part_circles(
    double[:, ::1] xy, const double[::1] radius, double[:, ::1] force, double gap, double spread
) noexcept nogil:
    """Circles repel gently from afar, which fans the branches out, and hard on contact."""
    cdef Py_ssize_t a, b
    cdef double dx, dy, square, touch, size
    for a in range(xy.shape[0]):
        for b in range(a):
            dx, dy = xy[a, 0] - xy[b, 0], xy[a, 1] - xy[b, 1]
            square = dx * dx + dy * dy + 1e-9
            if square > SPREAD_RANGE * SPREAD_RANGE:
                continue
            size = spread * (1 / square - 1 / (SPREAD_RANGE * SPREAD_RANGE))
            touch = radius[a] + radius[b] + gap
            if square < touch * touch:
                size += PUSH * (touch / sqrt(square) - 1)
            add(force, a, dx, dy, size)
            add(force, b, dx, dy, -size)


cdef void clear_links(
    double[:, ::1] xy,
    const double[::1] radius,
    const long long[::1] parent,
    double[:, ::1] force,
    double[::1] room,
    double gap,
) noexcept nogil:
    """Push circles off the links that pass them, and limit steps so that none jumps a link."""
    cdef Py_ssize_t a, b, c
    cdef double ex, ey, mx, my, square, reach, dx, dy, along, apart, size
    for a in range(xy.shape[0]):
        b = parent[a]
        if b < 0:
            continue
        ex, ey = xy[b, 0] - xy[a, 0], xy[b, 1] - xy[a, 1]
        mx, my = xy[a, 0] + ex / 2, xy[a, 1] + ey / 2
        square = ex * ex + ey * ey + 1e-9
        reach = sqrt(square) / 2 + 2.5 * MAX_STEP
        for c in range(xy.shape[0]):
            dx, dy = xy[c, 0] - mx, xy[c, 1] - my
            if dx * dx + dy * dy > (reach + radius[c]) * (reach + radius[c]) or c == a or c == b:
                continue
            dx, dy = xy[c, 0] - xy[a, 0], xy[c, 1] - xy[a, 1]
            along = min(max((dx * ex + dy * ey) / square, 0.0), 1.0)
            dx, dy = dx - along * ex, dy - along * ey
            apart = sqrt(dx * dx + dy * dy) + 1e-9
            room[a] = min(room[a], 0.4 * apart)
            room[b] = min(room[b], 0.4 * apart)
            room[c] = min(room[c], 0.4 * apart)
            if apart < radius[c] + gap:
                size = 2 * PUSH * ((radius[c] + gap) / apart - 1)
                add(force, c, dx, dy, size)
                add(force, a, dx, dy, -size * (1 - along))
                add(force, b, dx, dy, -size * along)


cdef void move(
    double[:, ::1] xy,
    double[:, ::1] force,
    double[:, ::1] speed,
    double[::1] room,
    double momentum,
) noexcept nogil:
    cdef Py_ssize_t a
    cdef double dx, dy, scale
    for a in range(xy.shape[0]):
        dx = momentum * speed[a, 0] + 0.5 * force[a, 0]
        dy = momentum * speed[a, 1] + 0.5 * force[a, 1]
        scale = min(1.0, room[a] / (sqrt(dx * dx + dy * dy) + 1e-9))
        speed[a, 0], speed[a, 1] = dx * scale, dy * scale
        xy[a, 0] += speed[a, 0]
        xy[a, 1] += speed[a, 1]
