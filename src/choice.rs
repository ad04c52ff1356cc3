//! Enums that a study spells as one of a few words.

pub(crate) trait Choice: Copy + 'static {
    const ALL: &[(&str, Self)];
}

macro_rules! choices {
    ($visibility:vis enum $name:ident { $($variant:ident = $word:literal),+ $(,)? }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $visibility enum $name { $($variant),+ }

        impl $crate::choice::Choice for $name {
            const ALL: &[(&str, Self)] = &[$(($word, Self::$variant)),+];
        }
    };
}
pub(crate) use choices;
