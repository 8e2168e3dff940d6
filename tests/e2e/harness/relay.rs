//! A TCP relay on loopback, whose connections can be cut or stalled.

use std::sync::{Arc, Mutex};

use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Runtime;
use tokio_util::sync::CancellationToken;

/// The fate of the connections made since the last fault.
#[derive(Clone, Default)]
struct Fate {
    cut: CancellationToken,
    stalled: CancellationToken,
}

pub struct Relay {
    pub url: String,
    fate: Arc<Mutex<Fate>>,
    _runtime: Runtime,
}

impl Relay {
    pub fn to(url: &str) -> Self {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .unwrap();
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let own_url = format!("http://{}", listener.local_addr().unwrap());
        let (target, fate) =
            (url.trim_start_matches("http://").to_owned(), Arc::<Mutex<Fate>>::default());
        let current = Arc::clone(&fate);
        runtime.spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                tokio::spawn(carry(client, target.clone(), current.lock().unwrap().clone()));
            }
        });
        Self { url: own_url, fate, _runtime: runtime }
    }

    /// Closes every connection. New ones work.
    pub fn cut(&self) {
        std::mem::take(&mut *self.fate.lock().unwrap()).cut.cancel();
    }

    /// Leaves every connection open, and silent for ever. New ones work.
    pub fn stall(&self) {
        std::mem::take(&mut *self.fate.lock().unwrap()).stalled.cancel();
    }
}

async fn carry(mut client: TcpStream, target: String, fate: Fate) {
    let Ok(mut server) = TcpStream::connect(target).await else { return };
    let _ = (client.set_nodelay(true), server.set_nodelay(true));
    tokio::select! {
        _ = tokio::io::copy_bidirectional(&mut client, &mut server) => {}
        () = fate.cut.cancelled() => {}
        () = fate.stalled.cancelled() => std::future::pending().await,
    }
}
