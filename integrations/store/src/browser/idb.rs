//! IndexedDB's requests as futures, and its exceptions as errors.

use js_sys::{Array, JSON, Promise, Reflect};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{DomException, IdbDatabase, IdbFactory, IdbObjectStore, IdbRequest, IdbTransaction};

use crate::error::{Result, StoreError, StoreErrorKind};

// web-sys has the first as unstable and the second as deprecated. Both are in the standard.
#[wasm_bindgen]
extern "C" {
    type Connection;
    #[wasm_bindgen(method, catch)]
    fn transaction(
        this: &Connection,
        stores: &Array,
        mode: &str,
        options: &JsValue,
    ) -> Result<IdbTransaction, JsValue>;

    type Committable;
    #[wasm_bindgen(method, catch)]
    fn commit(this: &Committable) -> Result<(), JsValue>;
}

/// A connection, which is closed when this is dropped.
pub(super) struct Database {
    pub(super) connection: IdbDatabase,
    stores: Array,
}

impl Database {
    /// Creates it with these object stores if it is not there.
    pub(super) async fn open(name: &str, version: u32, stores: &[&str]) -> Result<Self> {
        let factory = Reflect::get(&js_sys::global(), &"indexedDB".into()).map_err(failure)?;
        if !factory.is_object() {
            return Err(StoreErrorKind::Unavailable.saying(format!("{FORBIDDEN}: no IndexedDB")));
        }
        let request = factory.unchecked_into::<IdbFactory>().open_with_u32(name, version);
        let request = request.map_err(failure)?;
        let stores: Array = stores.iter().copied().map(JsValue::from).collect();
        let (upgrading, names) = (request.clone(), stores.clone());
        // What this throws aborts the creation, and so fails the request.
        let create = Closure::<dyn Fn() -> Result<(), JsValue>>::new(move || {
            let database: IdbDatabase = upgrading.result()?.unchecked_into();
            (names.iter().filter_map(|name| name.as_string()))
                .try_for_each(|name| database.create_object_store(&name).map(drop))
        });
        // The collector frees it, as it must outlive a future that is dropped.
        request.set_onupgradeneeded(Some(create.into_js_value().unchecked_ref()));
        Ok(Self { connection: answer(&request).await?.unchecked_into(), stores })
    }

    pub(super) fn read(&self) -> Result<Transaction> {
        self.begin("readonly")
    }

    pub(super) fn write(&self) -> Result<Transaction> {
        self.begin("readwrite")
    }

    fn begin(&self, mode: &str) -> Result<Transaction> {
        // By default, a browser reports a commit before the disk has it.
        let options: JsValue = JSON::parse(r#"{"durability":"strict"}"#).map_err(failure)?;
        let connection: &Connection = self.connection.unchecked_ref();
        let inner = connection.transaction(&self.stores, mode, &options).map_err(failure)?;
        Ok(Transaction { inner, is_committing: false })
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        self.connection.close();
    }
}

/// It is aborted if it is dropped before `commit`.
pub(super) struct Transaction {
    inner: IdbTransaction,
    is_committing: bool,
}

impl Transaction {
    pub(super) fn store(&self, name: &str) -> Result<IdbObjectStore> {
        self.inner.object_store(name).map_err(failure)
    }

    /// Hands it over at once. The browser finishes it without this page, so a tab that is frozen
    /// from here on holds up no other. Its requests have their results when the future is `Ok`.
    pub(super) fn commit(mut self) -> impl Future<Output = Result<()>> {
        let ended = JsFuture::from(Promise::new(&mut |resolve, reject| {
            self.inner.set_oncomplete(Some(&resolve));
            self.inner.set_onabort(Some(&reject));
        }));
        let begun: Result<(), JsValue> = self.inner.unchecked_ref::<Committable>().commit();
        self.is_committing = begun.is_ok();
        async move {
            begun.map_err(failure)?;
            ended.await.map(drop).map_err(|_| failure(self.inner.error().into()))
        }
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        if !self.is_committing {
            // It fails only if the transaction is over.
            _ = self.inner.abort();
        }
    }
}

/// Waits for a request. Its transaction takes more requests until the next `await`.
pub(super) async fn answer(request: &IdbRequest) -> Result<JsValue> {
    let answered = Promise::new(&mut |resolve, reject| {
        request.set_onsuccess(Some(&resolve));
        request.set_onerror(Some(&reject));
    });
    match JsFuture::from(answered).await {
        Ok(_) => request.result().map_err(failure),
        Err(_) => Err(failure(request.error().ok().flatten().into())),
    }
}

const FORBIDDEN: &str = "the browser forbids this page to store data";

pub(super) fn failure(thrown: JsValue) -> StoreError {
    let Some(exception) = thrown.dyn_ref::<DomException>() else {
        return StoreErrorKind::Unavailable.caused_by("IndexedDB failed", format!("{thrown:?}"));
    };
    let (kind, what) = match exception.name().as_str() {
        "QuotaExceededError" => (StoreErrorKind::Unavailable, "the browser's storage is full"),
        "SecurityError" => (StoreErrorKind::Unavailable, FORBIDDEN),
        "VersionError" => {
            (StoreErrorKind::Newer, "a newer release of typed-mediator-store wrote it")
        }
        "NotFoundError" => (StoreErrorKind::NotAStore, "its database is something else"),
        _ => (StoreErrorKind::Unavailable, "IndexedDB failed"),
    };
    let cause: String = format!("{}: {}", exception.name(), exception.message());
    kind.caused_by(what, cause.trim_end_matches([':', ' ']))
}
