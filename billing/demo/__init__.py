"""An invented retailer, for trying Kenshin. Every name, reading and index here is made up."""
