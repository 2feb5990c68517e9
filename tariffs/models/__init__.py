from tariffs.models.calendar import Holiday, TaxRate
from tariffs.models.indices import Area, FuelPrice, MonthlyIndex, SpotDay, UnitPrice
from tariffs.models.schemes import AdjustmentComponent, AdjustmentEdition, AdjustmentScheme, EditionBand
from tariffs.models.tariffs import CatalogEntry, SupplyTerms, Tariff
from tariffs.models.versions import Band, Price, TariffVersion
from tariffs.models.wheeling import WheelingPrice
