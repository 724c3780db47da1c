"""Filters by name. A new filter needs a line here, and its name in `settings.FILTERS`."""

from ips_fusion.filters.baselines import DeadReckoning, Trilateration
from ips_fusion.filters.bayes.filter import BayesFilter
from ips_fusion.filters.kalman.linear import KalmanFilter
from ips_fusion.filters.kalman.unscented import UnscentedFilter
from ips_fusion.filters.particle.filter import ParticleFilter
from ips_fusion.filters.protocol import Filter

FILTER_TYPES: dict[str, type[Filter]] = {
    "pf": ParticleFilter,
    "kf": KalmanFilter,
    "ukf": UnscentedFilter,
    "bayes": BayesFilter,
    "trilateration": Trilateration,
    "pdr": DeadReckoning,
}
