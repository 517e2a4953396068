# A feed-in tariff above the cheapest buying price, so that buying and selling at once would pay.
format: 2
extends: year
components:
  grid: {sell_price: 0.14}
