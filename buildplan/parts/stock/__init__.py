"""Stock lists: the parts that a drawer, an ERP export or a supplier's catalogue holds."""

from buildplan.parts.stock.listing import Remark, Stock, StockPart
from buildplan.parts.stock.reading import read_stock

__all__ = ["Remark", "Stock", "StockPart", "read_stock"]
