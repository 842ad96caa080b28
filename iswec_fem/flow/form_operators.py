"""The discrete operators of a step, assembled from `iswec_forms`. This is the definition of the scheme."""

from functools import cached_property
from typing import Any

import numpy as np
import ufl
from dolfinx import fem

import iswec_forms as forms
from iswec_fem._arrays import Floats, Indices
from iswec_fem.flow import state
from iswec_fem.flow.assembly import Assembler
from iswec_fem.flow.boundaries import Boundaries


class FormOperators:
    """Implements `Operators`."""

    def __init__(self, assembler: Assembler, materials: state.Materials, boundaries: Boundaries) -> None:
        self._assembler, self._materials, self._boundaries = assembler, materials, boundaries
        self._domain = domain = assembler.domain
        self._compiled = assembler.compiled
        mesh, fields = domain.mesh, assembler.fields
        self._u, self._w = (fem.Function(assembler.vectors) for _ in range(2))
        self._p, self._eta = (fem.Function(domain.space) for _ in range(2))
        self._first, self._second = (fem.Function(assembler.cell_scalars) for _ in range(2))
        self._kick, self._dt = assembler.constant(1.0), assembler.constant(1.0)
        self._v, self._q = ufl.TestFunction(assembler.vectors), ufl.TestFunction(domain.space)
        self._midpoint, self._corners = ufl.dx(mesh, degree=1), ufl.dx(mesh, scheme="vertex", degree=1)
        self._weights = {"density": fields.density, "fluid": fields.fluid_fraction}
        constants = assembler.constants
        self._viscosity = forms.blend(
            fields.water_fraction, water=constants.water_viscosity, air=constants.air_viscosity
        )
        self._limiter = fem.Function(assembler.cell_scalars)
        self._cell_vectors = fem.functionspace(mesh, ("DG", 0, (domain.dimension,)))
        self._subscale = fem.Function(self._cell_vectors)

    def _at_midpoints(self, expression: Any) -> Any:
        """A form whose entries are an expression's value in each cell."""
        cell = ufl.TestFunction(self._assembler.cell_scalars)
        return self._compiled(expression / ufl.CellVolume(self._domain.mesh) * cell * self._midpoint)

    def _fill(self, *pairs: tuple[Any, Floats]) -> None:
        for function, values in pairs:
            self._assembler.fill(function, values)

    @cached_property
    def _mix_forms(self) -> tuple[Any, Any]:
        constants = self._assembler.constants
        potential = forms.hydrostatic_potential(
            self._assembler.fields.level_set,
            water_density=constants.water_density,
            air_density=constants.air_density,
            half_width=constants.half_width,
        )
        water = forms.mean_water_fraction(self._first, self._second, constants.half_width)
        return self._at_midpoints(water), self._compiled(potential, self._domain.space.element.interpolation_points)

    def mix(self, phi: Floats) -> None:
        (water, potential), corners = self._mix_forms, phi[self._domain.cells]
        level_set = self._assembler.fields.level_set
        self._fill((self._first, corners.min(axis=1)), (self._second, corners.max(axis=1)), (level_set, phi))
        self._materials.water[:] = self._assembler.assemble(water)
        self._p.interpolate(potential)
        self._materials.potential[:] = self._p.x.array

    @cached_property
    def _momentum_forms(self) -> tuple[Any, Any, Any]:
        fields, u, w, v = self._assembler.fields, self._u, self._w, self._v
        airy = ufl.conditional(fields.fluid_fraction > state.UNCUT_ABOVE, state.AIR_BELOW, state.CUT_AIR_BELOW)
        too_fast = self._dt * forms.crossing_rate(w, fields.mesh) > state.COURANT_LIMIT
        upwinded = ufl.Or(fields.water_fraction < airy, too_fast)
        limiter = forms.courant_limiter(w, fields.mesh, dt=self._dt, limit=state.UPWIND_COURANT_LIMIT)
        added = forms.stabilising_viscosity(
            w,
            fields.mesh,
            upwind=ufl.conditional(upwinded, 1.0, 0.0),
            dt=self._dt,
            eddy_coefficient=state.EDDY_COEFFICIENT,
            upwind_coefficient=state.UPWIND_COEFFICIENT,
            diffusion_limit=state.DIFFUSION_LIMIT,
        )
        viscosity = ufl.max_value(self._viscosity, fields.density * added)
        sponge_rate = fem.Function(self._domain.space)
        self._fill((sponge_rate, self._boundaries.sponge_rate))
        residual = (
            forms.advection(w, v, carrier=self._limiter * w, **self._weights, dx=fields.dx)
            + forms.viscous_stress(u, v, viscosity=viscosity, fluid=fields.fluid_fraction, dx=self._midpoint)
            + forms.lid_sponge(u, v, rate=sponge_rate, **self._weights, dx=self._corners)
        )
        mass = forms.inertia(1.0, self._q, **self._weights, dx=self._corners)
        return (
            self._at_midpoints(ufl.conditional(upwinded, limiter, 1.0)),
            self._compiled(-residual),
            self._compiled(mass),
        )

    def momentum(self, velocity: Floats, carrier: Floats, dt: float) -> Floats:
        limiter, force, mass = self._momentum_forms
        assemble = self._assembler.assemble
        self._dt.value = dt
        self._fill((self._u, velocity), (self._w, carrier))
        self._fill((self._limiter, assemble(limiter)))
        return np.column_stack([assemble(force), assemble(mass)])

    @cached_property
    def _friction_form(self) -> Any:
        fluid = self._assembler.fields.fluid_fraction
        return self._compiled(
            forms.viscous_stress(self._u, self._v, viscosity=self._viscosity, fluid=fluid, dx=self._midpoint)
        )

    def friction(self, velocity: Floats) -> Floats:
        self._fill((self._u, velocity))
        return self._assembler.assemble(self._friction_form)

    @cached_property
    def _drag_form(self) -> tuple[Any, Any, Any]:
        offset, body = fem.Function(self._cell_vectors), fem.Function(self._cell_vectors)
        drag = forms.brinkman_drag(
            self._u, self._v, body_velocity=body, drag=self._first, offset=offset, dx=self._midpoint
        )
        return self._compiled(drag), offset, body

    def drag(self, velocity: Floats, chosen: Indices, body_share: float) -> Floats:
        (form, offset, body), materials = self._drag_form, self._materials
        strength = np.zeros(len(self._domain.cells))
        strength[chosen] = materials.drag[chosen]
        self._fill((self._u, velocity), (self._first, strength), (offset, materials.drag_offset))
        self._fill((body, body_share * materials.drag_velocity))
        return self._assembler.assemble(form)

    @cached_property
    def _poisson_forms(self) -> tuple[Any, Any]:
        fields, q = self._assembler.fields, self._q
        velocity = self._u + self._subscale - self._dt * self._assembler.constants.gravity * ufl.grad(self._eta)
        inlet = fields.ds("inlet").reconstruct(metadata={"quadrature_rule": "vertex", "quadrature_degree": 1})
        divergence = forms.fluid_flux(velocity, q, fluid=fields.fluid_fraction, dx=self._midpoint)
        laplacian = forms.pressure_laplacian(
            ufl.TrialFunction(self._domain.space), q, **self._weights, dx=self._midpoint
        )
        return self._compiled(laplacian), self._compiled(divergence + forms.boundary_flux(self._w, q, ds=inlet))

    def poisson(
        self, velocity: Floats, subscale: Floats, eta: Floats, inflow: Floats, dt: float
    ) -> tuple[Floats, Floats]:
        laplacian, divergence = self._poisson_forms
        self._dt.value = dt
        self._fill((self._u, velocity), (self._eta, eta), (self._w, inflow), (self._subscale, subscale))
        source = -self._assembler.assemble(divergence) / dt
        matrix = fem.assemble_matrix(laplacian).to_scipy(ghosted=True)
        return np.asarray(matrix[tuple(self._domain.edges[0].T)]).ravel(), source

    @cached_property
    def _projection_forms(self) -> tuple[Any, ...]:
        fields = self._assembler.fields
        driving = {"eta": self._eta, "density": fields.density, "gravity": self._assembler.constants.gravity}
        fluid = fields.fluid_fraction
        velocity = forms.projected_velocity(self._u + self._subscale, self._p, **driving, dt=self._kick)
        acceleration = forms.projected_velocity(0 * self._u, self._p, **driving, dt=1.0)
        transport = forms.level_set_advection(
            fields.level_set, self._q, velocity=self._limiter * velocity, dt=self._dt, fluid=fluid, dx=fields.dx
        )
        return (
            self._at_midpoints(forms.courant_limiter(velocity, fields.mesh, dt=self._dt, limit=state.COURANT_LIMIT)),
            self._compiled(-forms.pressure_and_gravity(self._p, self._v, **driving, fluid=fluid, dx=self._midpoint)),
            self._compiled(-transport),
            self._at_midpoints(forms.crossing_rate(velocity, fields.mesh)),
            [self._at_midpoints(component) for component in acceleration],
            self._compiled(forms.inertia(acceleration, acceleration, **self._weights, dx=self._midpoint)),
        )

    def project(
        self, velocity: Floats, subscale: Floats, pressure: Floats, eta: Floats, phi: Floats, kick: float, dt: float
    ) -> tuple[Floats, float, float]:
        limiter, force, transport, rate, acceleration, effort = self._projection_forms
        assemble, materials = self._assembler.assemble, self._materials
        self._kick.value, self._dt.value = kick, dt
        self._fill((self._u, velocity), (self._p, pressure), (self._eta, eta), (self._assembler.fields.level_set, phi))
        self._fill((self._subscale, subscale))
        self._fill((self._limiter, assemble(limiter)))
        subscale += kick * np.column_stack([assemble(component) for component in acceleration])
        fastest = assemble(rate)[(materials.water > 0.5) & (materials.fluid > 0.5)].max(initial=0.0)
        return np.column_stack([assemble(force), assemble(transport)]), fastest, float(fem.assemble_scalar(effort).real)

    @cached_property
    def _settling_forms(self) -> list[Any]:
        fields, constants = self._assembler.fields, self._assembler.constants
        viscosity = constants.water_viscosity / constants.water_density
        kept = forms.subscale_retention(
            self._u, fields.mesh, kinematic_viscosity=viscosity, damping=self._p, dt=self._dt
        )
        open_water = ufl.And(fields.water_fraction > state.WATER_ABOVE, fields.fluid_fraction > state.UNCUT_ABOVE)
        briefly = forms.subscale_survival(lifetime=constants.subscale_lifetime, dt=self._dt)
        kept *= ufl.conditional(
            open_water, 1.0, ufl.conditional(fields.fluid_fraction > state.BURIED_BELOW, briefly, 0)
        )
        return [self._at_midpoints(kept * part) for part in self._subscale - self._w]

    def settle(self, subscale: Floats, velocity: Floats, acceleration: Floats, damping: Floats, dt: float) -> None:
        self._dt.value = dt
        self._fill((self._subscale, subscale), (self._u, velocity), (self._w, dt * acceleration), (self._p, damping))
        subscale[:] = np.column_stack([self._assembler.assemble(form) for form in self._settling_forms])

    @cached_property
    def _mode_forms(self) -> tuple[list[Any], Any]:
        centre = self._assembler.constant(np.zeros(self._domain.dimension))
        modes = forms.rigid_modes(ufl.SpatialCoordinate(self._domain.mesh) - centre)
        fluxes = [-forms.solid_flux(mode, self._q, solid=self._first, dx=self._midpoint) for mode in modes]
        volume = forms.level_set_inertia(1.0, self._q, fluid=self._first, dx=self._corners)
        return [self._compiled(form) for form in [*fluxes, volume]], centre

    def modes(self, chosen: Indices, solid: Floats, centre: Floats) -> Floats:
        columns, centre_constant = self._mode_forms
        centre_constant.value = centre
        everywhere = np.zeros(len(self._domain.cells))
        everywhere[chosen] = solid
        self._fill((self._first, everywhere))
        return np.column_stack([self._assembler.assemble(form) for form in columns])
