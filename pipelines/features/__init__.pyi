from .hazards import (
    HAZARDS as HAZARDS,
    HOURS_BEFORE as HOURS_BEFORE,
    daily_hazards as daily_hazards,
    hourly_hazards as hourly_hazards,
)
from .shrinkage import shrunk_group_means as shrunk_group_means, shrunk_mean as shrunk_mean
from .weather import (
    DAILY_FEATURES as DAILY_FEATURES,
    FEATURE_INPUTS as FEATURE_INPUTS,
    HOURLY_FEATURES as HOURLY_FEATURES,
    flight_weather as flight_weather,
    mean_over_flights as mean_over_flights,
    terms_across_network as terms_across_network,
    terms_at_ends as terms_at_ends,
    terms_at_hours as terms_at_hours,
)
