"""Draw the README's picture from a run of the demo case."""

import numpy as np
from matplotlib.figure import Figure

import iswec_fem as iswec
from benchmarks.device import demo_case
from benchmarks.study import REPOSITORY


def main() -> None:
    simulation = iswec.Simulation(demo_case())
    while simulation.time < 12.7:
        simulation.step()
    fields = simulation.fields()
    space = fields["level_set"].function_space
    mesh = (*space.tabulate_dof_coordinates()[:, :2].T, space.dofmap.list)
    speed = np.linalg.norm(fields["velocity"].x.array.reshape(-1, 2), axis=1)
    picture = Figure(figsize=(10, 2.1))
    axes = picture.add_axes((0, 0, 1, 1), xlim=(5.5, 9.5), ylim=(-0.6, 0.24), aspect=1)
    axes.tripcolor(*mesh, speed, shading="gouraud", cmap="Blues_r", vmin=-0.1, vmax=0.6)
    axes.tricontourf(*mesh, fields["level_set"].x.array, levels=[0, np.inf], colors="white")
    axes.triplot(*mesh, color="0.5", linewidth=0.15)
    axes.tricontourf(*mesh, fields["fluid_fraction"].x.array, levels=[-1, 0.5], colors="#e8862a", zorder=3)
    axes.set_axis_off()
    picture.savefig(REPOSITORY / "docs" / "images" / "iswec2d.png", dpi=110)


if __name__ == "__main__":
    main()
