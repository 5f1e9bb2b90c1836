//! A model's tokens, as a trie. Public items: [`Vocabulary`].

use std::any::Any;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::control::{Control, MARK, spelling, spelt};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::foreign::Classes;
use crate::regex::ByteSet;

const MOST_TOKENS: usize = 1 << 24;
const LONGEST_TOKEN: usize = u16::MAX as usize;
const MOST_BYTES: usize = 1 << 28;

/// The nodes are in preorder, so a subtree is a range of them. Node 0 is the root.
pub(crate) struct Trie {
    /// For each node, the byte that leads to it, and the node after its subtree.
    pub(crate) bytes: Vec<u8>,
    pub(crate) ends: Vec<u32>,
    /// Where each node's tokens begin in `order`, with one more entry at the end.
    firsts: Vec<u32>,
    order: Vec<u32>,
    /// The children of each node, in the same form.
    first_children: Vec<u32>,
    child_bytes: Vec<u8>,
    children: Vec<u32>,
}

impl Trie {
    pub(crate) fn new<'a>(count: usize, token: impl Fn(u32) -> &'a [u8]) -> Self {
        let key = |id: u32| {
            token(id)
                .iter()
                .take(8)
                .zip((0..8).rev())
                .fold(0, |key, (&byte, place)| key | u64::from(byte) << (8 * place))
        };
        let mut sorted: Vec<(u64, u32)> =
            (0..count as u32).filter(|&id| !token(id).is_empty()).map(|id| (key(id), id)).collect();
        sorted.sort_unstable_by(|one, other| one.0.cmp(&other.0).then_with(|| token(one.1).cmp(token(other.1))));
        let order: Vec<u32> = sorted.into_iter().map(|(_, id)| id).collect();

        let (mut bytes, mut ends, mut firsts, mut path) = (vec![0], vec![0], vec![0], vec![0_usize]);
        let mut previous: &[u8] = &[];
        for (place, &id) in order.iter().enumerate() {
            let shared = previous.iter().zip(token(id)).take_while(|(one, other)| one == other).count();
            path.drain(shared + 1..).for_each(|node| ends[node] = bytes.len() as u32);
            for &byte in &token(id)[shared..] {
                path.push(bytes.len());
                bytes.push(byte);
                ends.push(0);
                firsts.push(place as u32);
            }
            previous = token(id);
        }
        path.into_iter().for_each(|node| ends[node] = bytes.len() as u32);
        firsts.push(order.len() as u32);

        let (mut first_children, mut children) = (Vec::with_capacity(firsts.len()), Vec::with_capacity(bytes.len()));
        for (node, &end) in (0..).zip(&ends) {
            first_children.push(children.len() as u32);
            children.extend(
                std::iter::successors(Some(node + 1), |&child| ends.get(child as usize).copied())
                    .take_while(|&child| child < end),
            );
        }
        first_children.push(children.len() as u32);
        let child_bytes = children.iter().map(|&child| bytes[child as usize]).collect();
        Self { bytes, ends, firsts, order, first_children, child_bytes, children }
    }

    /// The trie of what the tokens at and below some nodes have from those nodes on.
    pub(crate) fn joined(&self, tops: &[u32]) -> Self {
        let (mut texts, mut tokens) = (Vec::new(), Vec::new());
        for &top in tops {
            let mut path: Vec<u32> = Vec::new();
            for node in top..self.ends[top as usize] {
                while path.pop_if(|above| self.ends[*above as usize] <= node).is_some() {}
                path.push(node);
                for &token in self.tokens(node) {
                    tokens.push((token, texts.len()..texts.len() + path.len()));
                    texts.extend(path.iter().map(|&node| self.bytes[node as usize]));
                }
            }
        }
        let mut trie = Self::new(tokens.len(), |number| &texts[tokens[number as usize].1.clone()]);
        trie.order.iter_mut().for_each(|token| *token = tokens[*token as usize].0);
        trie
    }

    /// The tokens that end at a node.
    #[inline]
    pub(crate) fn tokens(&self, node: u32) -> &[u32] {
        &self.order[self.firsts[node as usize] as usize..self.firsts[node as usize + 1] as usize]
    }

    /// The tokens that end at a node or below it.
    pub(crate) fn subtree(&self, node: u32) -> &[u32] {
        &self.order[self.firsts[node as usize] as usize..self.firsts[self.ends[node as usize] as usize] as usize]
    }

    #[inline]
    fn child_range(&self, node: u32) -> std::ops::Range<usize> {
        self.first_children[node as usize] as usize..self.first_children[node as usize + 1] as usize
    }

    /// The bytes that lead to [`Self::children`].
    #[inline]
    pub(crate) fn child_bytes(&self, node: u32) -> &[u8] {
        &self.child_bytes[self.child_range(node)]
    }

    #[inline]
    pub(crate) fn children(&self, node: u32) -> &[u32] {
        &self.children[self.child_range(node)]
    }

    #[inline]
    pub(crate) fn child(&self, node: u32, byte: u8) -> Option<u32> {
        let range = self.child_range(node);
        let bytes = &self.child_bytes[range.clone()];
        // The root of a real vocabulary has nearly every byte.
        let position = match bytes.get(usize::from(byte)) {
            Some(&found) if found == byte => byte.into(),
            _ => bytes.binary_search(&byte).ok()?,
        };
        Some(self.children[range.start + position])
    }
}

struct Tokens {
    bytes: Vec<u8>,
    offsets: Vec<u32>,
    end_tokens: Vec<u32>,
    trie: Trie,
    longest: usize,
    classes: Classes,
    /// Those of control and end tokens.
    names: BTreeMap<u32, String>,
    padding: Vec<u32>,
    spelt: OnceLock<Vocabulary>,
}

/// The bytes of each token of a model. It never changes, and is cheap to clone and to share between threads.
#[derive(Clone)]
pub struct Vocabulary(Arc<Tokens>, Arc<Mutex<Option<Box<dyn Any + Send>>>>);

impl fmt::Debug for Vocabulary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Vocabulary")
            .field("size", &self.size())
            .field("end_tokens", &self.end_tokens())
            .finish()
    }
}

impl Vocabulary {
    /// `tokens` are in the order of their ids. An empty one is never allowed as text, and nor is an end token,
    /// whatever its bytes.
    pub fn new<T: AsRef<[u8]>>(tokens: impl IntoIterator<Item = T>, end_tokens: &[u32]) -> Result<Self> {
        Self::with_names(tokens, end_tokens, [])
    }

    /// The same, with the names of control tokens by their ids. A grammar's `<token '</think>'>` needs them, and so
    /// do a trigger and a closing text that hold such a name. If there are any, an id with neither bytes nor a name is padding,
    /// which free text does not allow either.
    pub fn with_names<T: AsRef<[u8]>>(
        tokens: impl IntoIterator<Item = T>,
        end_tokens: &[u32],
        names: impl IntoIterator<Item = (u32, String)>,
    ) -> Result<Self> {
        let malformed = |message: String| Err(Error::new(ErrorKind::Vocabulary, message));
        let mut end_tokens = end_tokens.to_vec();
        end_tokens.sort_unstable();
        end_tokens.dedup();
        let (mut bytes, mut offsets) = (Vec::new(), vec![0]);
        for (token, id) in tokens.into_iter().zip(0..) {
            let token = if end_tokens.binary_search(&id).is_ok() { &[] } else { token.as_ref() };
            if token.len() > LONGEST_TOKEN {
                return malformed(format!("token {id} has {} bytes; the most is {LONGEST_TOKEN}", token.len()));
            } else if offsets.len() > MOST_TOKENS || bytes.len() > MOST_BYTES {
                return malformed(format!("a vocabulary can have at most {MOST_TOKENS} tokens and {MOST_BYTES} bytes"));
            }
            bytes.extend_from_slice(token);
            offsets.push(bytes.len() as u32);
        }
        let size = offsets.len() - 1;
        if let Some(outside) = end_tokens.iter().find(|&&token| token as usize >= size) {
            return malformed(format!("the end token {outside} is not among the {size} tokens"));
        }
        let trie = Trie::new(size, |id| &bytes[offsets[id as usize] as usize..offsets[id as usize + 1] as usize]);
        let longest = offsets.windows(2).map(|pair| (pair[1] - pair[0]) as usize).max().unwrap_or(0);
        let names: BTreeMap<u32, String> = names.into_iter().filter(|name| !name.1.is_empty()).collect();
        let is_padding = |id: &u32| {
            let own = &bytes[offsets[*id as usize] as usize..offsets[*id as usize + 1] as usize];
            (own.is_empty() || own == spelling(*id)) && !names.contains_key(id) && end_tokens.binary_search(id).is_err()
        };
        let padding = (0..size as u32).take_while(|_| !names.is_empty()).filter(is_padding).collect();
        let (classes, spelt) = Default::default();
        let tokens = Tokens { bytes, offsets, end_tokens, trie, longest, classes, names, padding, spelt };
        Ok(Self(Arc::new(tokens), Arc::default()))
    }

    /// The number of token ids.
    pub fn size(&self) -> usize {
        self.0.offsets.len() - 1
    }

    /// The number of 32-bit words in a mask.
    pub fn mask_words(&self) -> usize {
        self.size().div_ceil(32)
    }

    /// The bytes that a token adds to a text: none for an end or control token, or for an id past the last.
    #[inline]
    pub fn token(&self, id: u32) -> &[u8] {
        match self.0.offsets.get(id as usize..id as usize + 2) {
            Some(&[start, end]) => &self.0.bytes[start as usize..end as usize],
            _ => &[],
        }
    }

    /// The name of a control or end token, if it has one.
    pub fn name(&self, id: u32) -> Option<&str> {
        let has_text = !self.token(id).is_empty() && self.token(id) != spelling(id);
        self.0.names.get(&id).filter(|_| !has_text && (id as usize) < self.size()).map(String::as_str)
    }

    /// The ids that stand for no token, in order.
    pub(super) fn padding(&self) -> &[u32] {
        &self.0.padding
    }

    /// `text` with the spelling of each control token in place of its name, if it has such a name.
    pub(super) fn with_spellings(&self, mut text: &str) -> Option<Vec<u8>> {
        let named = self.0.names.keys().filter(|id| !self.end_tokens().contains(id));
        let found: Vec<(&str, u32)> =
            named.filter_map(|&id| Some((self.name(id).filter(|name| text.contains(name))?, id))).collect();
        let mut bytes = Vec::new();
        while let Some(first) = text.chars().next() {
            let longest = found.iter().filter(|name| text.starts_with(name.0)).max_by_key(|name| name.0.len());
            let (own, rest) = text.split_at(longest.map_or(first.len_utf8(), |name| name.0.len()));
            bytes.extend(longest.map_or_else(|| own.as_bytes().to_vec(), |name| spelling(name.1).to_vec()));
            text = rest;
        }
        (!found.is_empty()).then_some(bytes)
    }

    /// The reverse, for a text of this vocabulary's tokens.
    pub(super) fn with_names_shown(&self, mut text: &[u8]) -> Vec<u8> {
        let mut shown = Vec::new();
        while let Some(&first) = text.first() {
            let control = spelt(text).filter(|&id| self.token(id) == spelling(id));
            shown.extend(control.map_or_else(|| vec![first], |id| self.shown(id).into_bytes()));
            text = &text[control.map_or(1, |id| spelling(id).len())..];
        }
        shown
    }

    /// The tokens that end a text, in order.
    pub fn end_tokens(&self) -> &[u32] {
        &self.0.end_tokens
    }

    /// The fewest tokens that spell `text`, if any do. A model's own tokenizer may split it otherwise.
    pub fn tokenize(&self, text: impl AsRef<[u8]>) -> Option<Vec<u32>> {
        let (text, trie) = (text.as_ref(), self.trie());
        // For each offset, the count and the first token of the best way from there to the end.
        let mut best: Vec<Option<(usize, u32)>> = vec![None; text.len() + 1];
        best[text.len()] = Some((0, 0));
        for start in (0..text.len()).rev() {
            let nodes =
                text[start..].iter().scan(0, |node, &byte| trie.child(*node, byte).inspect(|&child| *node = child));
            let ways =
                nodes.zip(start + 1..).filter_map(|(node, end)| Some((best[end]?.0 + 1, *trie.tokens(node).last()?)));
            best[start] = ways.reduce(|kept, longer| if longer.0 <= kept.0 { longer } else { kept });
        }
        let (mut tokens, mut offset) = (Vec::new(), 0);
        while offset < text.len() {
            tokens.push(best[offset]?.1);
            offset += self.token(tokens[tokens.len() - 1]).len();
        }
        Some(tokens)
    }

    /// The id of a control token that a grammar names.
    pub(super) fn find(&self, control: &Control) -> Result<u32> {
        let found = match control {
            Control::Id(id) => Some(*id).filter(|&id| (id as usize) < self.size()),
            Control::Name(name) => self
                .0
                .names
                .iter()
                .find(|known| known.1 == name && (*known.0 as usize) < self.size())
                .map(|known| *known.0),
        };
        let cause = match found {
            Some(id) if self.end_tokens().contains(&id) => {
                "is an end token, which follows a whole text by itself; leave it out"
            }
            Some(id) if self.token(id).is_empty() => return Ok(id),
            Some(_) => "is text in this vocabulary, and no control token; write its text",
            None if self.0.names.is_empty() && matches!(control, Control::Name(_)) => {
                "cannot be found, since this vocabulary has no names for its control tokens; write its id"
            }
            None => "is no control token of this vocabulary",
        };
        Err(Error::new(ErrorKind::Vocabulary, format!("the grammar's token {} {cause}", quoted(&control.to_string()))))
    }

    /// The same tokens with a spelling for each control token, which no other token can then write.
    pub(super) fn spelt(&self) -> Result<&Self> {
        if let Some(known) = self.0.spelt.get() {
            return Ok(known);
        }
        let tokens = (0..self.size() as u32).map(|id| match self.token(id) {
            [] => spelling(id).to_vec(),
            text if text.contains(&MARK) => Vec::new(),
            text => text.to_vec(),
        });
        let spelt = Self::with_names(tokens, self.end_tokens(), self.0.names.clone())?;
        Ok(self.0.spelt.get_or_init(|| spelt))
    }

    /// What stands for a control token in a text.
    pub(super) fn shown(&self, id: u32) -> String {
        self.0.names.get(&id).cloned().unwrap_or_else(|| Control::Id(id).to_string())
    }

    /// Runs `work` on what the constraints of this vocabulary share with each other.
    pub(super) fn with_shared<T: Any + Default + Send, U>(&self, work: impl FnOnce(&mut T) -> U) -> U {
        let mut shared = self.1.lock().unwrap_or_else(PoisonError::into_inner);
        match shared.get_or_insert_with(|| Box::new(T::default())).downcast_mut() {
            Some(shared) => work(shared),
            None => work(&mut T::default()),
        }
    }

    /// The same tokens, for what is itself shared. That would otherwise keep itself alive.
    pub(super) fn unshared(&self) -> Self {
        Self(self.0.clone(), Arc::default())
    }

    /// The bytes of its longest token.
    pub(crate) fn longest_token(&self) -> usize {
        self.0.longest
    }

    pub(crate) fn classes(&self) -> &Classes {
        &self.0.classes
    }

    #[inline]
    pub(crate) fn trie(&self) -> &Trie {
        &self.0.trie
    }

    /// Whether each of `bytes` is a token by itself.
    pub(super) fn spells_each(&self, bytes: ByteSet) -> bool {
        bytes.iter().all(|byte| self.trie().child(0, byte).is_some_and(|node| !self.trie().tokens(node).is_empty()))
    }
}
