//! Stands in for a database.

use std::sync::Arc;

use serde::Serialize;
use tokio::sync::RwLock;

#[derive(Clone, Debug, Serialize)]
pub struct Task {
    pub id: usize,
    pub summary: String,
    pub done: bool,
}

/// A task's id is its position, counted from 1.
#[derive(Clone, Default)]
pub struct Store(Arc<RwLock<Vec<Task>>>);

impl Store {
    pub async fn insert(&self, summary: String) -> Task {
        let mut tasks = self.0.write().await;
        let task = Task { id: tasks.len() + 1, summary, done: false };
        tasks.push(task.clone());
        task
    }

    /// Returns the task, and whether it was still open.
    pub async fn complete(&self, id: usize) -> Option<(Task, bool)> {
        let mut tasks = self.0.write().await;
        let task = tasks.get_mut(id.checked_sub(1)?)?;
        let was_open = !std::mem::replace(&mut task.done, true);
        Some((task.clone(), was_open))
    }

    pub async fn get(&self, id: usize) -> Option<Task> {
        self.0.read().await.get(id.checked_sub(1)?).cloned()
    }

    pub async fn all(&self) -> Vec<Task> {
        self.0.read().await.clone()
    }
}
