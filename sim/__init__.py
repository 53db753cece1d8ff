"""Models and a plan to simulated days and visits."""

__all__: list[str] = []  # the simulators are reached through the `simulate_*` workflows
