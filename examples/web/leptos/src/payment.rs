//! Stands in for a payment service.

use gloo_timers::future::TimeoutFuture;
use mediator::BoxError;
use send_wrapper::SendWrapper;
use shop_model::shop::{ShopEvent, ShopMediator};

pub async fn take(shop: ShopMediator) -> Result<(), BoxError> {
    // A shared mediator wants a `Send` future, and a page has only one thread.
    SendWrapper::new(TimeoutFuture::new(400)).await;
    shop.send(ShopEvent::OrderPaid)?;
    shop.send(ShopEvent::NoticePosted("Paid. Your order is on its way.".into()))?;
    Ok(())
}
