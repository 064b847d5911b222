from .map import render_map as render_map
from .query import Query as Query
from .routes.ranking import Method as Method, rank_paths as rank_paths
from .routes.result import RankedRoutes as RankedRoutes
from .scheduled.answer import scheduled_itineraries as scheduled_itineraries
from .scheduled.result import RankedItineraries as RankedItineraries
