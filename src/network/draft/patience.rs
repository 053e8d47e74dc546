//! Those who gave up, where the log says when they did.

use super::Notes;
use super::keys::{Sheet, term};
use super::roles::{Role, Roles, is_called, is_moment};
use crate::input::Profile;

/// Words in the name of a column that says when they gave up.
const LEAVING: &str = "abandon|hang|hung|gave up|reneg|walk|left|leave|cancel";

/// The rows whose service never began, but that have a time of leaving.
pub(super) struct Leavers {
    /// The column with that time. It may be the one that has the ends of service.
    pub(super) column: Profile,
    /// The test that a row is one of them, among those that are kept.
    pub(super) test: String,
    /// The test that a row has an end of service or a time of leaving.
    pub(super) is_whole: String,
    /// The formula for the wait of any row.
    pub(super) wait: String,
}

impl Leavers {
    pub(super) fn find(sheet: &Sheet, roles: &Roles<'_>) -> Option<Self> {
        let moment = |role| roles.get(role).filter(|it| is_moment(it));
        let (arrival, begin, end) =
            (moment(Role::Arrivals)?, moment(Role::Begin)?, moment(Role::End)?);
        if begin.empty_share() == 0.0
            || roles.get(Role::Case).or(roles.get(Role::Servers)).is_some()
        {
            return None;
        }
        let spelled = |column| term(roles.survey, column);
        let [arrived, began, ended] = [arrival, begin, end].map(spelled);
        let named = roles.spare().filter(|it| is_moment(it) && is_called(it, LEAVING));
        named.chain([end]).find_map(|column| {
            let (left, test, mut trial) =
                (spelled(column), format!("empty({began})"), sheet.clone());
            let has_left = format!("{test} and not empty({left})");
            trial.options.keep(&has_left);
            // A survey of no rows is an error.
            trial.survey(&mut Notes::default()).ok()?;
            let is_whole = match left == ended {
                true => format!("not empty({ended})"),
                false => format!("({has_left} or not {test} and not empty({ended}))"),
            };
            let wait = format!("if({test}, {left} - {arrived}, {began} - {arrived})");
            Some(Self { column: column.clone(), test, is_whole, wait })
        })
    }
}
