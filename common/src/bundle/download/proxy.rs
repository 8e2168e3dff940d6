//! Which proxy the environment names for an address, by curl's rules.

use std::net::IpAddr;

use ureq::Proxy;
use url::Url;

/// The proxy for `url`, with the variable that names it. The scheme's own variable outranks
/// `ALL_PROXY`, and lower case outranks upper.
pub(super) fn for_url(
    url: &Url,
    variable: impl Fn(&str) -> Option<String>,
) -> Result<Option<(String, Proxy)>, String> {
    let first_set = |names: &[&str]| {
        let mut names = names.iter().flat_map(|&name| [name.to_owned(), name.to_uppercase()]);
        names.find_map(|name| {
            let value = variable(&name)?.trim().to_owned();
            (!value.is_empty()).then_some((name, value))
        })
    };
    if first_set(&["no_proxy"]).is_some_and(|(_, list)| is_exempt(url, &list)) {
        return Ok(None);
    }
    let own = format!("{}_proxy", url.scheme());
    let Some((name, value)) = first_set(&[&own, "all_proxy"]) else { return Ok(None) };
    match Proxy::new(&value) {
        Ok(proxy) => Ok(Some((name, proxy))),
        // The value may hold a password.
        Err(_) => Err(format!("{name} is not a proxy's address; write it as http://HOST:PORT")),
    }
}

/// Whether `list` has `*`, the host, a domain above it, or a network that holds it.
fn is_exempt(url: &Url, list: &str) -> bool {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']', '.']);
    let port = format!(":{}", url.port_or_known_default().unwrap_or_default());
    let covers = |entry: &str| {
        if let Some((network, bits)) = entry.split_once('/') {
            return is_within(host, network, bits).unwrap_or(false);
        }
        let name = entry.strip_suffix(&port).unwrap_or(entry).trim_matches(['[', ']', '*', '.']);
        entry == "*" || host == name || host.ends_with(&format!(".{name}"))
    };
    list.to_lowercase().split([',', ' ']).any(covers)
}

fn is_within(host: &str, network: &str, bits: &str) -> Option<bool> {
    let shared_bits = match (host.parse().ok()?, network.parse().ok()?) {
        (IpAddr::V4(a), IpAddr::V4(b)) => (a.to_bits() ^ b.to_bits()).leading_zeros(),
        (IpAddr::V6(a), IpAddr::V6(b)) => (a.to_bits() ^ b.to_bits()).leading_zeros(),
        _ => return None,
    };
    Some(shared_bits >= bits.parse().ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The variable that is followed, among `settings`.
    fn chosen(url: &str, settings: &str) -> Result<Option<String>, String> {
        let variable = |name: &str| {
            let mut settings = settings.split(';').filter_map(|each| each.split_once('='));
            settings.find(|(set, _)| *set == name).map(|(_, value)| value.to_owned())
        };
        Ok(for_url(&url.parse().unwrap(), variable)?.map(|(name, _)| name))
    }

    #[test]
    fn the_schemes_own_variable_outranks_all_proxy() {
        let cases = [
            ("https://a.test", "ALL_PROXY=socks5://s;HTTPS_PROXY=p:1", Some("HTTPS_PROXY")),
            ("https://a.test", "HTTPS_PROXY=p:1;https_proxy=q:1", Some("https_proxy")),
            ("https://a.test", "https_proxy=;ALL_PROXY=socks5h://s", Some("ALL_PROXY")),
            ("https://a.test", "HTTP_PROXY=p:1", None),
            ("http://a.test", "HTTPS_PROXY=p:1", None),
            ("http://a.test", "all_proxy=s:1;HTTP_PROXY=p:1", Some("HTTP_PROXY")),
        ];
        for (url, settings, expected) in cases {
            assert_eq!(chosen(url, settings).unwrap().as_deref(), expected, "{settings}");
        }
        let refusal = chosen("https://a.test", "HTTPS_PROXY=ftp://me:secret@p").unwrap_err();
        assert!(refusal.contains("HTTPS_PROXY") && !refusal.contains("secret"), "{refusal}");
    }

    #[test]
    fn no_proxy_exempts_hosts_domains_and_networks() {
        let exempt = |host: &str, list: &str| {
            let settings = format!("http_proxy=p:1;NO_PROXY={list}");
            chosen(&format!("http://{host}"), &settings).unwrap().is_none()
        };
        for list in ["*", "x, m.lab.test", "LAB.test", ".lab.test", "*.lab.test", "lab.test:80"] {
            assert!(exempt("m.lab.test", list), "{list}");
        }
        for list in [",", "ab.test", "m.lab", "lab.test:81", "10.0.0.0/8"] {
            assert!(!exempt("m.lab.test", list), "{list}");
        }
        assert!(exempt("10.1.2.3", "10.0.0.0/8") && !exempt("11.1.2.3", "10.0.0.0/8"));
        assert!(exempt("[::1]:8000", "::1"));
    }
}
