//! The ways in which a program depends on an item. Each expands to code that is only compiled.

/// Takes each struct apart and builds it again, so it can neither lose nor gain a field.
macro_rules! literals {
    ($($name:ident { $($field:ident: $type:ty),* $(,)? })*) => {$(
        const _: fn($name) -> $name = |$name { $($field),* }| {
            $(let $field: $type = $field;)*
            $name { $($field),* }
        };
    )*};
}

/// Reads the public fields of structs that a program cannot build.
macro_rules! fields {
    ($($name:ty { $($field:ident: $type:ty),* $(,)? })*) => {$(
        const _: fn(&$name) = |it| { $(let _: &$type = &it.$field;)* };
    )*};
}

/// Matches each enum without a wildcard, and builds each of its variants.
macro_rules! variants {
    ($($name:ident {
        $($variant:ident $(($($part:ty),*))? $({ $($field:ident: $type:ty),* })?),* $(,)?
    })*) => {$(
        const _: fn($name) = |it| {
            match it { $($name::$variant { .. } => ()),* }
            $(
                $(let _: fn($($part),*) -> $name = $name::$variant;)?
                $(let _ = |$($field: $type),*| $name::$variant { $($field),* };)?
            )*
        };
    )*};
}

/// Uses constants and constructors in constant expressions.
macro_rules! values {
    ($($value:expr => $type:ty;)*) => { $(const _: $type = $value;)* };
}

/// Calls each function from one with the same signature. `it` is the receiver.
macro_rules! functions {
    () => {};
    (async fn $($path:ident)::+ ($($arg:ident: $type:ty),* $(,)?) $(-> $out:ty)?; $($rest:tt)*) => {
        const _: () = {
            async fn _call($($arg: $type),*) $(-> $out)? { $($path)::+($($arg),*).await }
        };
        functions! { $($rest)* }
    };
    (const fn $($path:ident)::+ ($($arg:ident: $type:ty),* $(,)?) -> $out:ty; $($rest:tt)*) => {
        const _: () = {
            const fn _call($($arg: $type),*) -> $out { $($path)::+($($arg),*) }
        };
        functions! { $($rest)* }
    };
    (
        fn $($path:ident)::+ $(<$life:lifetime>)? ($($arg:ident: $type:ty),* $(,)?) $(-> $out:ty)?;
        $($rest:tt)*
    ) => {
        const _: () = {
            fn _call $(<$life>)? ($($arg: $type),*) $(-> $out)? { $($path)::+($($arg),*) }
        };
        functions! { $($rest)* }
    };
}

/// Relies on each type's traits, and on sending it to another thread.
macro_rules! traits {
    ($($name:ty: [$($bound:path),* $(,)?];)*) => {$(
        const _: () = {
            const fn has<T: Send $(+ $bound)*>() {}
            has::<$name>();
        };
    )*};
}

/// Passes a type under one of its paths where it is expected under another.
macro_rules! aliases {
    ($($alias:ty = $type:ty;)*) => { $(const _: fn($alias) -> $type = |it| it;)* };
}
