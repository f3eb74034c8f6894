//! What the shop sells.

#[derive(PartialEq)]
pub struct Product {
    pub sku: &'static str,
    pub name: &'static str,
    pub detail: &'static str,
    pub picture: &'static str,
    pub cents: u32,
    pub stock: u32,
}

#[rustfmt::skip]
pub static PRODUCTS: [Product; 6] = [
    Product { sku: "tea", name: "Sencha", detail: "First flush, 100 g", picture: "🍵", cents: 950, stock: 12 },
    Product { sku: "bread", name: "Sourdough", detail: "Baked this morning", picture: "🍞", cents: 520, stock: 6 },
    Product { sku: "cheese", name: "Alpine cheese", detail: "Aged 18 months, 250 g", picture: "🧀", cents: 1180, stock: 1 },
    Product { sku: "honey", name: "Heather honey", detail: "Raw, 340 g", picture: "🍯", cents: 840, stock: 3 },
    Product { sku: "olives", name: "Green olives", detail: "In brine, 300 g", picture: "🫒", cents: 460, stock: 9 },
    Product { sku: "lemons", name: "Lemons", detail: "Unwaxed, four", picture: "🍋", cents: 290, stock: 20 },
];

pub fn find(sku: &str) -> Option<&'static Product> {
    PRODUCTS.iter().find(|product| product.sku == sku)
}

pub fn euros(cents: u32) -> String {
    format!("€{}.{:02}", cents / 100, cents % 100)
}
