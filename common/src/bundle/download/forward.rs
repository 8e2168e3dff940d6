//! Asking a proxy for an `http://` address in the ordinary way, `GET http://host/path`.
//!
//! ureq would tunnel with CONNECT, which proxies commonly allow only to port 443. So the request
//! is addressed to the proxy itself, and its first line is completed on the way out.

use ureq::unversioned::transport::{Buffers, ConnectionDetails, Connector, NextTimeout, Transport};

const METHOD: &[u8] = b"GET ";

/// Puts an origin, such as `http://host:8000`, before the path of each request.
#[derive(Debug)]
pub(super) struct Forward(pub(super) String);

#[derive(Debug)]
pub(super) struct Forwarding<T> {
    origin: String,
    inner: T,
}

impl<T: Transport> Connector<T> for Forward {
    type Out = Forwarding<T>;

    fn connect(
        &self,
        _: &ConnectionDetails,
        chained: Option<T>,
    ) -> Result<Option<Self::Out>, ureq::Error> {
        Ok(chained.map(|inner| Forwarding { origin: self.0.clone(), inner }))
    }
}

impl<T: Transport> Transport for Forwarding<T> {
    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), ureq::Error> {
        let output = self.inner.buffers().output();
        // No header starts so, and a GET has no body.
        let Some(rest) = output[..amount].strip_prefix(METHOD) else {
            return self.inner.transmit_output(amount, timeout);
        };
        let request = [METHOD, self.origin.as_bytes(), rest].concat();
        let too_long = || ureq::Error::BadUri("it is too long".into());
        output.get_mut(..request.len()).ok_or_else(too_long)?.copy_from_slice(&request);
        self.inner.transmit_output(request.len(), timeout)
    }

    fn buffers(&mut self) -> &mut dyn Buffers {
        self.inner.buffers()
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        self.inner.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.inner.is_open()
    }

    fn is_tls(&self) -> bool {
        self.inner.is_tls()
    }
}
