from tariffs.models.calendar import Holiday, TaxRate
from tariffs.models.indices import Area, FuelPrice, SpotDay, UnitPrice
from tariffs.models.schemes import AdjustmentComponent, AdjustmentScheme
from tariffs.models.tariffs import CatalogEntry, SupplyTerms, Tariff
from tariffs.models.versions import Band, Price, TariffVersion
