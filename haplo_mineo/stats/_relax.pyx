# cython: boundscheck=False, wraparound=False, cdivision=True
"""Forces that spread a drawing of a tree without ever letting two of its links cross."""

import numpy as np

from libc.math cimport sqrt

cdef double SPRING = 0.25
cdef double PUSH = 0.5
cdef double SPREAD = 20.0
cdef double SPREAD_RANGE = 260.0
cdef double MOMENTUM = 0.85
cdef double MAX_STEP = 15.0


def relax(
    double[:, ::1] xy,
    const double[::1] radius,
    const long long[::1] parent,
    const double[::1] length,
    double gap,
    int rounds,
):
    """Move the circles at ``xy``; each is tied to ``parent`` (or -1) by a spring of ``length``."""
    cdef Py_ssize_t n = xy.shape[0]
    cdef double[:, ::1] force = np.zeros((n, 2))
    cdef double[:, ::1] speed = np.zeros((n, 2))
    cdef double[::1] room = np.zeros(n)
    cdef double heat
    cdef int step
    with nogil:
        for step in range(rounds):
            # The springs slacken at the end, so that the last rounds only clear overlaps.
            heat = min(1.0, 5.0 * (rounds - 1 - step) / rounds)
            force[:, :] = 0
            room[:] = MAX_STEP
            pull_links(xy, parent, length, force, SPRING * heat)
            part_circles(xy, radius, force, gap, SPREAD * heat)
            clear_links(xy, radius, parent, force, room, gap / 2)
            move(xy, force, speed, room, MOMENTUM * heat)


cdef inline void add(
    double[:, ::1] force, Py_ssize_t node, double dx, double dy, double size
) noexcept nogil:
    force[node, 0] += dx * size
    force[node, 1] += dy * size


cdef void pull_links(
    double[:, ::1] xy,
    const long long[::1] parent,
    const double[::1] length,
    double[:, ::1] force,
    double stiffness,
) noexcept nogil:
    cdef Py_ssize_t a, b
    cdef double dx, dy, apart, size
    for a in range(xy.shape[0]):
        b = parent[a]
        if b < 0:
            continue
        dx, dy = xy[b, 0] - xy[a, 0], xy[b, 1] - xy[a, 1]
        apart = sqrt(dx * dx + dy * dy) + 1e-9
        size = stiffness * min(apart - length[a], 40.0) / apart
        add(force, a, dx, dy, size)
        add(force, b, dx, dy, -size)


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
