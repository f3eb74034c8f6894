//! Stands in for a payment service.

use std::time::Duration;

use mediator::BoxError;

use shop_model::shop::{ShopEvent, ShopMediator};

pub async fn take(shop: ShopMediator) -> Result<(), BoxError> {
    yew::platform::time::sleep(Duration::from_millis(400)).await;
    // Another tab may have seen this payment through.
    if !shop.read(|shop| shop.paying) {
        return Ok(());
    }
    shop.send(ShopEvent::OrderPaid)?;
    shop.send(ShopEvent::NoticePosted("Paid. Your order is on its way.".into()))?;
    Ok(())
}
