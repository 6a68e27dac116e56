(* The largest step and the first root exist, by continuity. *)

From Theorems Require Export Sums.

Lemma continuous_ext h h' : (∀ t, h t = h' t) → continuity h' → continuity h.
Proof. intros E H t. apply (continuity_pt_locally_ext h' h 1); auto; lra. Qed.
Lemma continuous_const c : continuity (λ _, c).
Proof. now apply continuity_const. Qed.
Lemma continuous_sum n (F : R → vector) : (∀ i, continuity (λ t, F t i)) → continuity (λ t, sum n (F t)).
Proof. intros H. induction n; [apply (continuous_const 0) | apply (continuity_plus _ _ IHn (H n))]. Qed.

Ltac continuous := cbv beta; lazymatch goal with
  | |- continuity (λ _, ?c) => apply continuous_const
  | |- continuity (λ t, t) => apply derivable_continuous, derivable_id
  | |- continuity (λ t, @?u t + @?v t) => apply (continuity_plus u v); continuous
  | |- continuity (λ t, @?u t - @?v t) => apply (continuity_minus u v); continuous
  | |- continuity (λ t, @?u t * @?v t) => apply (continuity_mult u v); continuous
  | |- continuity (λ t, sum ?n (@?F t)) => apply (continuous_sum n F); intro; continuous
  | _ => auto
  end.

Lemma continuous_min u v : continuity u → continuity v → continuity (λ t, min (u t) (v t)).
Proof.
  intros. apply continuous_ext with (λ t, (u t + v t - abs (u t - v t)) * / 2).
  - intros. unfold Rmin, Rabs. destruct Rle_dec, Rcase_abs; lra.
  - continuous. apply (continuity_comp (λ t, u t - v t) Rabs); [continuous | apply Rcontinuity_abs].
Qed.
Lemma continuous_Min n (F : R → vector) : (∀ i, continuity (λ t, F t i)) → continuity (λ t, Min n (F t)).
Proof. intros H. induction n; [apply H | apply (continuous_min _ _ IHn (H n))]. Qed.
Lemma continuous_f z Δ i : continuity (λ t, f (move z t Δ) i).
Proof. unfold f; simpl. continuous. Qed.
Lemma continuous_μ n z Δ : continuity (λ t, μ n (move z t Δ)).
Proof. unfold μ, g, Rdiv. continuous. apply continuous_f. Qed.
#[export] Hint Resolve continuous_f continuous_μ : core.
Lemma continuous_spread n z Δ : continuity (λ t, spread n (move z t Δ)).
Proof.
  set (v t i := f (move z t Δ) i - μ n (move z t Δ)).
  assert (H : continuity (λ t, dot n (v t) (v t))) by (unfold dot, v; continuous).
  intros t. apply (continuity_pt_comp _ sqrt t (H t)), continuity_pt_sqrt, dot_pos.
Qed.

Lemma nearby h a e : continuity h → 0 < e → ∃ d, 0 < d ∧ ∀ t, a - d < t < a + d → h a - e < h t < h a + e.
Proof.
  intros H He. destruct (H a e He) as (d & Hd & C). exists d. split; trivial. intros t Ht.
  destruct (Req_dec a t) as [->|]; [lra|].
  destruct (Rabs_def2 (h t - h a) e); [|lra]. apply C. repeat split; trivial. apply Rabs_def1; lra.
Qed.

Lemma left_closed h a : continuity h → 0 < a → (∀ t, 0 < t < a → 0 ≤ h t) → 0 ≤ h a.
Proof.
  intros H Ha P. apply Rnot_lt_le. intros C. destruct (nearby h a (- h a) H) as (d & Hd & Q); [lra|].
  destruct (Rle_dec d a); [specialize (P (a - d / 2)); specialize (Q (a - d / 2)) | specialize (P (a / 2));
    specialize (Q (a / 2))]; lra.
Qed.

(* The longest interval (0, α), up to a cap, on which P holds. *)
Lemma longest (P : R → Prop) cap : 0 ≤ cap →
  ∃ α, α ≤ cap ∧ (∀ t, 0 < t < α → P t) ∧ ∀ a, a ≤ cap → (∀ t, 0 < t < a → P t) → a ≤ α.
Proof.
  intros Hc. destruct (completeness (λ a, a ≤ cap ∧ ∀ t, 0 < t < a → P t)) as (α & upper & least).
  - exists cap. now intros a [].
  - exists 0. split; intros; lra.
  - exists α. splits; [apply least; now intros a [] | | intros; now apply upper].
    intros t Ht. apply Classical_Prop.NNPP. intros C. assert (α ≤ t); [|lra].
    apply least. intros a [_ H]. apply Rnot_lt_le. intros ?. apply C, H. lra.
Qed.

Lemma first_root h e A : continuity h → 0 < e → (∀ t, 0 < t < e → 0 < h t) → 0 < A → h A ≤ 0 →
  ∃ α, 0 < α ≤ A ∧ h α = 0 ∧ ∀ t, 0 < t < α → 0 < h t.
Proof.
  intros H He P HA C. destruct (longest (λ t, 0 < h t) A) as (α & ? & Q & most); [lra|].
  assert (e ≤ α). { apply most; trivial. apply Rnot_lt_le. intros ?. specialize (P A). lra. }
  exists α. splits; trivial; [lra|]. apply Rle_antisym; [|apply left_closed; trivial; [lra | intros; apply Rlt_le;
    auto]].
  apply Rnot_lt_le. intros Hα. assert (α < A) by (destruct (Req_dec α A); subst; lra).
  destruct (nearby h α (h α) H Hα) as (d & Hd & near). pose proof (Rmin_l A (α + d)). pose proof (Rmin_r A (α + d)).
  assert (min A (α + d) ≤ α); [|assert (α < min A (α + d)) by (apply Rmin_glb_lt; lra); lra].
  apply most; trivial. intros t Ht. destruct (Rlt_dec t α); [apply Q | specialize (near t)]; lra.
Qed.

Lemma first_unique P α α' : first P α → first P α' → α = α'.
Proof. intros (? & ? & H) (? & ? & H'). destruct (Rtotal_order α α') as [|[|]]; trivial;
    [destruct (H' α) | destruct (H α')]; auto. Qed.
