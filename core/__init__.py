"""The mathematics: ensembles, attacks, the cavity solver, the generator, the simulator."""
