//! Stands in for a payment service.

use gloo_timers::future::TimeoutFuture;
use mediator::BoxError;
use send_wrapper::SendWrapper;
use shop_model::shop::{ShopEvent, ShopMediator};

pub async fn take(shop: ShopMediator) -> Result<(), BoxError> {
    // A shared mediator wants a `Send` future, and a page has only one thread.
    SendWrapper::new(TimeoutFuture::new(400)).await;
    shop.send(ShopEvent::OrderPaid)?;
    // Scripts do not hear an internal event, so this is also their cue to read the context again.
    shop.send(ShopEvent::NoticePosted("Paid. Your order is on its way.".into()))?;
    Ok(())
}
