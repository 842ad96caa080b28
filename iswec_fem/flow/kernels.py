"""The forms of `FormOperators`, integrated by hand on linear simplices and fused into few passes over the cells."""

import math

from iswec_fem._arrays import Floats, Indices
from iswec_fem._compiled import Axes, inlined, kernel, small_matrix, small_vector
from iswec_fem.flow.state import (
    AIR_BELOW,
    BURIED_BELOW,
    COURANT_LIMIT,
    CUT_AIR_BELOW,
    DIFFUSION_LIMIT,
    EDDY_COEFFICIENT,
    UNCUT_ABOVE,
    UPWIND_COEFFICIENT,
    UPWIND_COURANT_LIMIT,
    WATER_ABOVE,
    Constants,
)


@inlined
def _density(constants: Constants, water: float) -> float:
    return constants.air_density + (constants.water_density - constants.air_density) * water


@inlined
def _viscosity(constants: Constants, water: float) -> float:
    return constants.air_viscosity + (constants.water_viscosity - constants.air_viscosity) * water


@inlined
def _load(axes: Axes, gradients: Floats, c: int, basis: Floats) -> None:
    for i in range(len(axes) + 1):
        for a in range(len(axes)):
            basis[i, a] = gradients[c, i, a]


@inlined
def _gather(axes: Axes, cells: Indices, c: int, field: Floats, values: Floats, mean: Floats) -> None:
    d = len(axes)
    for a in range(d):
        total = 0.0
        for i in range(d + 1):
            values[i, a] = field[cells[c, i], a]
            total += values[i, a]
        mean[a] = total / (d + 1)


@inlined
def _scalar_gradient(axes: Axes, cells: Indices, c: int, basis: Floats, field: Floats, gradient: Floats) -> None:
    for a in range(len(axes)):
        total = 0.0
        for i in range(1, len(axes) + 1):
            total += (field[cells[c, i]] - field[cells[c, 0]]) * basis[i, a]
        gradient[a] = total


@inlined
def _vector_gradient(axes: Axes, basis: Floats, values: Floats, gradient: Floats) -> None:
    for a in range(len(axes)):
        for b in range(len(axes)):
            total = 0.0
            for i in range(1, len(axes) + 1):
                total += (values[i, a] - values[0, a]) * basis[i, b]
            gradient[a, b] = total


@inlined
def _along(axes: Axes, rows: Floats, i: int, vector: Floats) -> float:
    total = 0.0
    for a in range(len(axes)):
        total += rows[i, a] * vector[a]
    return total


@inlined
def _dot(axes: Axes, left: Floats, right: Floats) -> float:
    total = 0.0
    for a in range(len(axes)):
        total += left[a] * right[a]
    return total


@inlined
def _crossing_rate_squared(axes: Axes, basis: Floats, velocity: Floats) -> float:
    total = 0.0
    for i in range(len(axes) + 1):
        total += _along(axes, basis, i, velocity) ** 2
    return total / 2


@inlined
def _limiter(rate_squared: float, dt: float, limit: float) -> float:
    if rate_squared * dt * dt <= limit**2:
        return 1.0
    return limit / (dt * math.sqrt(rate_squared))


@inlined
def _curl_size(axes: Axes, gradient: Floats) -> float:
    if len(axes) == 2:
        return abs(gradient[0, 1] - gradient[1, 0])
    total = 0.0
    for a in range(len(axes)):
        for b in range(a):
            total += (gradient[a, b] - gradient[b, a]) ** 2
    return math.sqrt(total)


@kernel
def mix(axes: Axes, cells: Indices, constants: Constants, phi: Floats, water: Floats, potential: Floats) -> None:
    """Each cell's water fraction and each node's hydrostatic potential."""
    width = constants.half_width
    for n in range(len(phi)):
        s = phi[n] / width
        if abs(s) < 1:
            potential[n] = width * ((1 + math.cos(math.pi * s)) / (2 * math.pi**2) - (1 - s) ** 2 / 4)
        else:
            potential[n] = min(phi[n], 0.0)
    for c in range(len(cells)):
        low = high = phi[cells[c, 0]]
        least = most = potential[cells[c, 0]]
        for i in range(1, len(axes) + 1):
            low, high = min(low, phi[cells[c, i]]), max(high, phi[cells[c, i]])
            least, most = min(least, potential[cells[c, i]]), max(most, potential[cells[c, i]])
        if high <= -width or low >= width:
            water[c] = 1.0 * (low < 0)
        elif high - low > 1e-4 * width:
            water[c] = (most - least) / (high - low)
        else:
            s = max(-1.0, min(1.0, -low / width))
            water[c] = (1 + s + math.sin(math.pi * s) / math.pi) / 2
    for n in range(len(phi)):
        potential[n] = constants.air_density * phi[n] + (constants.water_density - constants.air_density) * potential[n]


@kernel
def momentum(
    axes: Axes,
    cells: Indices,
    gradients: Floats,
    volumes: Floats,
    constants: Constants,
    fluid: Floats,
    water: Floats,
    widths: Floats,
    velocity: Floats,
    carrier: Floats,
    dt: float,
    out: Floats,
) -> None:
    """Add the force of advection and viscosity to the first columns of ``out``, and the lumped mass to the last."""
    d = len(axes)
    basis, u, w, grad_u, grad_w = small_matrix(), small_matrix(), small_matrix(), small_matrix(), small_matrix()
    mean_u, mean_w = small_vector(), small_vector()
    for c in range(len(cells)):
        _load(axes, gradients, c, basis)
        _gather(axes, cells, c, velocity, u, mean_u)
        _gather(axes, cells, c, carrier, w, mean_w)
        _vector_gradient(axes, basis, u, grad_u)
        _vector_gradient(axes, basis, w, grad_w)
        h, density, volume = widths[c], _density(constants, water[c]), fluid[c] * volumes[c]
        added = (EDDY_COEFFICIENT * h) ** 2 * _curl_size(axes, grad_w)
        rate_squared, limiter = _crossing_rate_squared(axes, basis, mean_w), 1.0
        airy = water[c] < (AIR_BELOW if fluid[c] > UNCUT_ABOVE else CUT_AIR_BELOW)
        if airy or rate_squared * dt * dt > COURANT_LIMIT**2:
            limiter = _limiter(rate_squared, dt, UPWIND_COURANT_LIMIT)
            added += UPWIND_COEFFICIENT * h * math.sqrt(_dot(axes, mean_w, mean_w))
        added = min(added, DIFFUSION_LIMIT * h * h / (d * dt))
        friction = volume * max(_viscosity(constants, water[c]), density * added)
        mass = density * volume / (d + 1)
        carried = mass / (d + 2) * limiter
        for i in range(d + 1):
            node = cells[c, i]
            for a in range(d):
                force = 0.0
                for b in range(d):
                    force += carried * grad_w[a, b] * ((d + 1) * mean_w[b] + w[i, b])
                    force += friction * (grad_u[a, b] + grad_u[b, a]) * basis[i, b]
                out[node, a] -= force
            out[node, d] += mass


@kernel
def friction(
    axes: Axes,
    cells: Indices,
    gradients: Floats,
    volumes: Floats,
    constants: Constants,
    fluid: Floats,
    water: Floats,
    velocity: Floats,
    out: Floats,
) -> None:
    """Add the residual of molecular viscosity."""
    d = len(axes)
    basis, u, grad_u, mean = small_matrix(), small_matrix(), small_matrix(), small_vector()
    for c in range(len(cells)):
        _load(axes, gradients, c, basis)
        _gather(axes, cells, c, velocity, u, mean)
        _vector_gradient(axes, basis, u, grad_u)
        weight = fluid[c] * volumes[c] * _viscosity(constants, water[c])
        for i in range(d + 1):
            for a in range(d):
                total = 0.0
                for b in range(d):
                    total += (grad_u[a, b] + grad_u[b, a]) * basis[i, b]
                out[cells[c, i], a] += weight * total


@kernel
def drag(
    axes: Axes,
    cells: Indices,
    chosen: Indices,
    gradients: Floats,
    volumes: Floats,
    strength: Floats,
    offset: Floats,
    body_velocity: Floats,
    body_share: float,
    velocity: Floats,
    out: Floats,
) -> None:
    """Add the residual of the Brinkman drag in the chosen cells, with the body's velocity times ``body_share``."""
    d = len(axes)
    weights = small_vector()
    for c in chosen:
        for i in range(d + 1):
            weights[i] = 1 / (d + 1)
            for a in range(d):
                weights[i] += gradients[c, i, a] * offset[c, a]
        for a in range(d):
            slip = -body_share * body_velocity[c, a]
            for i in range(d + 1):
                slip += weights[i] * velocity[cells[c, i], a]
            for i in range(d + 1):
                out[cells[c, i], a] += strength[c] * volumes[c] * weights[i] * slip


@kernel
def poisson(
    axes: Axes,
    cells: Indices,
    gradients: Floats,
    volumes: Floats,
    constants: Constants,
    fluid: Floats,
    water: Floats,
    cell_edges: Indices,
    velocity: Floats,
    subscale: Floats,
    eta: Floats,
    dt: float,
    couplings: Floats,
    source: Floats,
) -> None:
    """Add the pressure matrix's entry for each edge, and the fluid's part of the right-hand side."""
    d = len(axes)
    basis, u, flux, slope = small_matrix(), small_matrix(), small_vector(), small_vector()
    for c in range(len(cells)):
        _load(axes, gradients, c, basis)
        _gather(axes, cells, c, velocity, u, flux)
        _scalar_gradient(axes, cells, c, basis, eta, slope)
        volume = fluid[c] * volumes[c]
        mobility = volume / _density(constants, water[c])
        for a in range(d):
            flux[a] = volume * ((flux[a] + subscale[c, a]) / dt - constants.gravity * slope[a])
        edge = 0
        for i in range(d + 1):
            source[cells[c, i]] += _along(axes, basis, i, flux)
            for j in range(i + 1, d + 1):
                product = 0.0
                for a in range(d):
                    product += basis[i, a] * basis[j, a]
                couplings[cell_edges[c, edge]] += mobility * product
                edge += 1


@kernel
def project(
    axes: Axes,
    cells: Indices,
    gradients: Floats,
    volumes: Floats,
    constants: Constants,
    fluid: Floats,
    water: Floats,
    velocity: Floats,
    subscale: Floats,
    pressure: Floats,
    eta: Floats,
    phi: Floats,
    kick: float,
    dt: float,
    out: Floats,
) -> tuple[float, float]:
    """Add the force of pressure and gravity to the first columns of ``out``, and the level set's rate to the last.

    Returns the water's greatest crossing rate, and the integral of mass times acceleration squared.
    """
    d = len(axes)
    basis, u = small_matrix(), small_matrix()
    mean, acceleration, slope = small_vector(), small_vector(), small_vector()
    normal, moved, swept = small_vector(), small_vector(), small_vector()
    fastest = effort = 0.0
    for c in range(len(cells)):
        _load(axes, gradients, c, basis)
        _gather(axes, cells, c, velocity, u, mean)
        _scalar_gradient(axes, cells, c, basis, pressure, acceleration)
        _scalar_gradient(axes, cells, c, basis, eta, slope)
        _scalar_gradient(axes, cells, c, basis, phi, normal)
        density, volume = _density(constants, water[c]), fluid[c] * volumes[c]
        for a in range(d):
            acceleration[a] = acceleration[a] / density + constants.gravity * slope[a]
            subscale[c, a] -= kick * acceleration[a]
            mean[a] += subscale[c, a]
            swept[a] = 0.0
            for i in range(d + 1):
                u[i, a] += subscale[c, a]
                out[cells[c, i], a] -= density * volume / (d + 1) * acceleration[a]
        effort += density * volume * _dot(axes, acceleration, acceleration)
        rate_squared = _crossing_rate_squared(axes, basis, mean)
        if water[c] > 0.5 and fluid[c] > 0.5:
            fastest = max(fastest, rate_squared)
        if _dot(axes, normal, normal) == 0:
            continue
        limiter = _limiter(rate_squared, dt, COURANT_LIMIT)
        weight, total = limiter * volume / ((d + 1) * (d + 2)), (d + 1) * _dot(axes, normal, mean)
        for i in range(d + 1):
            moved[i] = weight * (total + _along(axes, u, i, normal))
            for a in range(d):
                swept[a] += moved[i] * u[i, a]
        for i in range(d + 1):
            out[cells[c, i], d] -= moved[i] + limiter * dt / 2 * _along(axes, basis, i, swept)
    return math.sqrt(fastest), effort


@kernel
def settle(
    axes: Axes,
    cells: Indices,
    gradients: Floats,
    widths: Floats,
    constants: Constants,
    fluid: Floats,
    water: Floats,
    velocity: Floats,
    acceleration: Floats,
    damping: Floats,
    dt: float,
    subscale: Floats,
) -> None:
    """Take from the subscale what the nodes received, and let the rest decay."""
    d = len(axes)
    basis, u, grad_u, mean = small_matrix(), small_matrix(), small_matrix(), small_vector()
    briefly = 1 - dt / max(constants.subscale_lifetime, dt)
    for c in range(len(cells)):
        kept = 1.0 if water[c] > WATER_ABOVE and fluid[c] > UNCUT_ABOVE else briefly * (fluid[c] > BURIED_BELOW)
        if kept == 0:
            for a in range(d):
                subscale[c, a] = 0.0
            continue
        _load(axes, gradients, c, basis)
        _gather(axes, cells, c, velocity, u, mean)
        _vector_gradient(axes, basis, u, grad_u)
        rate = _curl_size(axes, grad_u) + 4 * d * constants.water_viscosity / (constants.water_density * widths[c] ** 2)
        for i in range(d + 1):
            rate += damping[cells[c, i]] / (d + 1)
        _gather(axes, cells, c, acceleration, u, mean)
        for a in range(d):
            subscale[c, a] = kept * (subscale[c, a] - dt * mean[a]) / (1 + dt * rate)


@kernel
def modes(
    axes: Axes,
    cells: Indices,
    chosen: Indices,
    gradients: Floats,
    volumes: Floats,
    points: Floats,
    centre: Floats,
    solid: Floats,
    out: Floats,
) -> None:
    """Add the flux of each rigid mode to the first columns of ``out``, and the lumped solid volume to the last."""
    d = len(axes)
    x, arm = small_matrix(), small_vector()
    for n in range(len(chosen)):
        if solid[n] == 0:
            continue
        c = chosen[n]
        _gather(axes, cells, c, points, x, arm)
        volume = solid[n] * volumes[c]
        for a in range(d):
            arm[a] -= centre[a]
        for i in range(d + 1):
            node = cells[c, i]
            for a in range(d):
                out[node, a] += volume * gradients[c, i, a]
            if d == 2:
                out[node, 2] += volume * (arm[1] * gradients[c, i, 0] - arm[0] * gradients[c, i, 1])
            else:
                for a in range(3):
                    b, e = (a + 1) % 3, (a + 2) % 3
                    out[node, 3 + a] += volume * (arm[b] * gradients[c, i, e] - arm[e] * gradients[c, i, b])
            out[node, 3 * (d - 1)] += volume / (d + 1)


@kernel
def vorticity(axes: Axes, cells: Indices, gradients: Floats, velocity: Floats, out: Floats) -> None:
    """The size of the curl in each cell."""
    basis, u, grad_u, mean = small_matrix(), small_matrix(), small_matrix(), small_vector()
    for c in range(len(cells)):
        _load(axes, gradients, c, basis)
        _gather(axes, cells, c, velocity, u, mean)
        _vector_gradient(axes, basis, u, grad_u)
        out[c] = _curl_size(axes, grad_u)
