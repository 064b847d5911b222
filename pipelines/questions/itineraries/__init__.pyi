from .map import render_map as render_map
from .query import Query as Query
from .routes.ranking import MonteCarlo as MonteCarlo, rank_routes as rank_routes
from .routes.result import RankedRoutes as RankedRoutes
from .scheduled.result import RankedItineraries as RankedItineraries
from .scheduled.search import scheduled_itineraries as scheduled_itineraries
