"""What people call the usual columns. Callers pass these as a Field's `synonyms`."""


def _words(text: str) -> tuple[str, ...]:
    return tuple(word.strip() for word in text.split(","))


DATE = _words(
    "day, trade date, deal date, transaction date, date of transaction, date of deal, date of sale,"
    "sale date, order date, contract date, submission date, reported date, report date, price date,"
    "observation date, datetime, date time, timestamp, week ending, datum, fecha, data, tarih,"
    "дата, 日期, 日付, 날짜, 일자"
)
TIME = _words(
    "time of day, trade time, deal time, timestamp, uhrzeit, zeit, heure, hora, 时间, 時刻"
)
CONTRIBUTOR = _words(
    "contributor id, contributor name, contributor code, provider, provider id, provider name,"
    "data provider, company, company name, company id, submitter, participant, source, reporter,"
    "respondent, supplier, seller, vendor, firm, mill, bank, panellist, panelist, firma,"
    "unternehmen, anbieter, lieferant, société, entreprise, contributeur, fournisseur, empresa,"
    "proveedor, azienda, şirket, компания, 公司, 会社, 会社名, 회사"
)
PRODUCT = _words(
    "product code, product name, product id, product type, commodity, material, item, instrument,"
    "tenor, produkt, produit, producto, produto, prodotto, ürün, продукт, товар, 产品, 產品, 品种,"
    "製品, 商品, 品名, 제품, 품목"
)
PRICE = _words(
    "unit price, price per unit, deal price, trade price, transaction price, sale price,"
    "sales price, selling price, net price, rate, px, preis, prix, precio, preço, prezzo, prijs,"
    "cena, fiyat, цена, 价格, 價格, 单价, 価格, 単価, 가격, 단가"
)
VOLUME = _words(
    "quantity, qty, vol, tonnage, tons, tonnes, short tons, net tons, metric tons, mt, weight,"
    "net weight, deal volume, trade volume, lot size, menge, volumen, quantité, cantidad,"
    "quantidade, quantità, ilość, miktar, объём, количество, 数量, 數量, 수량"
)
TYPE = _words(
    "kind, point type, deal type, trade type, transaction type, submission type, data type,"
    "price type, quote type, input type, typ, tipo, 类型"
)
COUNTERPARTY = _words("counterparty name, counterparty id, customer, buyer, client")
SIDE = _words("buy/sell, b/s, direction, our side")
DELIVERY = _words("delivery, delivery month, ship date, shipment date, loading date, laycan")
LOW = _words(
    "low price, price low, min, min price, minimum, minimum price, tief, minimo, bas, düşük, "
    "en düşük, 最低, 最低价"
)
HIGH = _words(
    "high price, price high, max, max price, maximum, maximum price, hoch, maximo, massimo, haut, "
    "yüksek, en yüksek, 最高, 最高价"
)
