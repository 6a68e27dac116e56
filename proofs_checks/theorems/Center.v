(* The example for the conjecture of Tapia, Zhang and Ye. *)

From Theorems Require Export Newton.

Ltac three := intros [|[|[|]]] ?; [..|lia].

(* The iterate with x = (1 + e, 1 − e, m) and s = (m, m, 1), and its direction. *)
Definition at_ e m z := each i < 3, x z i = triple (1 + e) (1 - e) m i ∧ s z i = triple m m 1 i.
Definition along e m σ := {| x := triple (- σ * e) (σ * e) ((σ - 1) * m); s := triple ((σ - 1) * m) ((σ - 1) * m) 0 |}.
Ltac entries H := destruct (H 0%nat) as [?X ?S], (H 1%nat) as [?X ?S], (H 2%nat) as [?X ?S]; try lia; simpl in * |-.

Lemma at_gap e m z : at_ e m z → g 3 z = 3 * m ∧ μ 3 z = m.
Proof. intros H. entries H. unfold μ, g, f. simpl. rewrite X, X0, X1, S, S0, S1. split; field. Qed.

Lemma at_band e m z : at_ e m z → 0 ≤ e ≤ 1 / 2 → 0 < m → interior 3 z ∧ band 3 (1 / 4) (5 / 2) z.
Proof.
  intros H He Hm. assert (I : interior 3 z) by (split; [lia|]; intros i Hi; destruct (H i Hi) as [-> ->]; revert i Hi;
    three; simpl; lra).
  split; trivial. split; [now apply interior_nonnegative|]. rewrite (proj2 (at_gap e m z H)).
  intros i Hi. unfold f. destruct (H i Hi) as [-> ->]. revert i Hi; three; simpl; nra.
Qed.

Lemma direction e m z σ Δ : at_ e m z → 0 < m → keeps_example Δ → newton 3 z σ Δ →
  each i < 3, x Δ i = x (along e m σ) i ∧ s Δ i = s (along e m σ) i.
Proof.
  intros H Hm (K1 & K2 & K3) E. unfold newton, solves, left_side, f in E. rewrite (proj2 (at_gap e m z H)) in E.
  entries H.
  pose proof (E 0%nat ltac:(lia)) as E0. pose proof (E 1%nat ltac:(lia)) as E1. pose proof (E 2%nat ltac:(lia)) as E2.
  rewrite ?X, ?X0, ?X1, ?S, ?S0, ?S1, <- ?K2, ?K3 in *. replace (x Δ 1%nat) with (- x Δ 0%nat) in E1 by lra.
  assert (Ds : s Δ 0%nat = (σ - 1) * m) by lra. rewrite Ds in E0.
  assert (x Δ 0%nat = - σ * e) by (apply Rmult_eq_reg_l with m; lra). three; simpl; lra.
Qed.

Lemma full_step e m z σ Δ : at_ e m z → 0 < m → keeps_example Δ → newton 3 z σ Δ →
    at_ ((1 - σ) * e) (σ * m) (move z 1 Δ).
Proof.
  intros H Hm K E i Hi. simpl. destruct (direction e m z σ Δ H Hm K E i Hi) as [-> ->], (H i Hi) as [-> ->].
  revert i Hi; three; simpl; split; ring.
Qed.

Definition σ_ k := (1 / 2)^(2^k).
Fixpoint e_ k := match k with O => 1 / 2 | S k => (1 - σ_ k) * e_ k end.

Lemma σ_next k : σ_ (S k) = σ_ k * σ_ k.
Proof. unfold σ_. rewrite <- pow_add. f_equal. simpl. lia. Qed.
Lemma σ_small k : 0 < σ_ k ≤ 1 / 2 ∧ σ_ k ≤ (1 / 2)^k.
Proof. induction k; [unfold σ_; simpl; lra | rewrite σ_next; simpl; splits; nra]. Qed.
Lemma e_small k : 0 ≤ e_ k ≤ 1 / 2.
Proof. induction k; simpl; [|destruct (σ_small k) as [? _]]; nra. Qed.

Lemma σ_rule k z : at_ (e_ k) (2 * σ_ k) z → min (1 / 2) (1 / 6 * g 3 z) = σ_ k.
Proof. intros [-> _]%at_gap. destruct (σ_small k). rewrite Rmin_right; lra. Qed.

Lemma next_at k z Δ : at_ (e_ k) (2 * σ_ k) z → keeps_example Δ → newton 3 z (σ_ k) Δ →
    at_ (e_ (S k)) (2 * σ_ (S k)) (move z 1 Δ).
Proof. intros. destruct (σ_small k). replace (2 * σ_ (S k)) with (σ_ k * (2 * σ_ k)) by (rewrite σ_next; ring).
  apply full_step; trivial; lra. Qed.

Lemma inside k z : at_ (e_ k) (2 * σ_ k) z → interior 3 z ∧ band 3 (1 / 4) (5 / 2) z.
Proof. intros H. destruct (σ_small k). apply (at_band _ _ _ H (e_small k)). lra. Qed.

Lemma start_at : at_ (e_ 0) (2 * σ_ 0) example_start.
Proof. unfold σ_. three; simpl; lra. Qed.

Lemma one_step k z σ Δ α z' : at_ (e_ k) (2 * σ_ k) z →
    proposition4_1 3 keeps_example (1 / 4) (5 / 2) (1 / 2) (1 / 6) z σ Δ α z' →
  σ = σ_ k ∧ α = 1 ∧ at_ (e_ (S k)) (2 * σ_ (S k)) z'.
Proof.
  intros H (-> & K & E & -> & Hα & _ & most). rewrite (σ_rule k z H) in *. pose proof (next_at k z Δ H K E) as H'.
  destruct Hα as [_ [| ->]]; auto. destruct (most 1); [lra | apply (inside _ _ H')].
Qed.

Lemma cv_const c : Un_cv (λ _, c) c.
Proof. intros ε ?. exists O. intros. now rewrite R_dist_eq. Qed.
Lemma cv_line (u v : vector) a c l l' : Un_cv v l → (∀ k, u k = a + c * v k) → l' = a + c * l → Un_cv u l'.
Proof. intros H E ->. apply Un_cv_ext with (λ k, a + c * v k); auto using CV_plus, CV_mult, cv_const. Qed.

Lemma σ_limit : Un_cv σ_ 0.
Proof.
  intros ε Hε. destruct (pow_lt_1_zero (1 / 2)) with (y := ε) as (K & H); [rewrite Rabs_pos_eq; lra | trivial|].
  exists K. intros k Hk%H. destruct (σ_small k). unfold R_dist. rewrite Rabs_pos_eq in *; lra.
Qed.

(* e falls and e·(1 − 2σ) rises, so the two at k = 3 enclose the limit. *)
Lemma e_limit : ∃ l, Un_cv e_ l ∧ 174 / 1000 ≤ l ≤ 176 / 1000.
Proof.
  assert (down : Un_decreasing e_) by (intros k; simpl; destruct (σ_small k) as [? _], (e_small k); nra).
  destruct (decreasing_cv e_ down) as (l & L). { exists 0. intros ? [k ->]. destruct (e_small k). unfold opp_seq. lra. }
  exists l. split; trivial. pose proof (decreasing_ineq e_ l down L 3) as U.
  assert (B : e_ 3 * (1 + -2 * σ_ 3) ≤ l).
  { apply (growing_ineq (λ k, e_ k * (1 + -2 * σ_ k))).
    - intros k. rewrite σ_next. simpl. destruct (σ_small k) as [? _], (e_small k).
      assert (0 ≤ e_ k * σ_ k * ((1 - σ_ k)^2 + σ_ k^2)) by pos. lra.
    - rewrite <- (Rmult_1_r l). apply CV_mult; trivial. apply (cv_line _ σ_ 1 (-2) 0); auto using σ_limit. ring. }
  simpl in U, B. unfold σ_ in U, B. simpl in U, B. lra.
Qed.

Lemma tzy_conjecture_always : Always tzy_conjecture.
Proof.
  intros z Δ σ α (Z & H).
  assert (A : ∀ k, at_ (e_ k) (2 * σ_ k) (z k)) by (induction k; [rewrite Z;
    apply start_at | apply (one_step _ _ _ _ _ _ IHk (H k))]).
  assert (S := λ k, one_step _ _ _ _ _ _ (A k) (H k)). assert (G := λ k, proj1 (at_gap _ _ _ (A k))).
  pose proof σ_limit as L. splits.
  - apply (cv_line _ σ_ 0 6 0); trivial; intros; rewrite ?G; ring.
  - apply (cv_line _ σ_ 0 1 0); trivial; intros; rewrite ?(proj1 (S k)); ring.
  - intros k. destruct (H k) as (_ & K & E & _), (S k) as (Eσ & -> & _), (inside _ _ (A k)), (σ_small k) as [B ?].
    rewrite Eσ, G in *.
    splits; trivial; [lra|]. intros a Ha [_ I]. destruct (I 2%nat) as [X _]; [lia|]. simpl in X.
    destruct (direction _ _ _ _ _ (A k) ltac:(lra) K E 2%nat) as [D _], (A k 2%nat) as [D' _]; try lia.
    rewrite D, D' in X. simpl in X.
    assert (0 ≤ (a * (1 - σ_ k) - 1) * σ_ k) by (apply Rmult_le_pos; clear - B Ha; nra). lra.
  - destruct e_limit as (l & E & ?). exists (1 + l). splits; try nra. three; simpl; split;
      [ apply (cv_line _ e_ 1 1 l) | apply (cv_line _ σ_ 0 2 0) | apply (cv_line _ e_ 1 (-1) l)
        | apply (cv_line _ σ_ 0 2 0)
      | apply (cv_line _ σ_ 0 2 0) | apply (cv_line _ σ_ 1 0 0) ]; trivial; try ring;
      intros k; (rewrite (proj1 (A k _ H1)) || rewrite (proj2 (A k _ H1))); simpl; ring.
Qed.

Fixpoint iterate k := match k with O => example_start | S k => move (iterate k) 1 (along (e_ k) (2 * σ_ k) (σ_ k)) end.

Lemma example_runs k : proposition4_1 3 keeps_example (1 / 4) (5 / 2) (1 / 2) (1 / 6)
  (iterate k) (σ_ k) (along (e_ k) (2 * σ_ k) (σ_ k)) 1 (iterate (S k)).
Proof.
  assert (K : ∀ e m σ, keeps_example (along e m σ)) by (intros; unfold keeps_example; simpl; lra).
  assert (E : ∀ e m σ z, at_ e m z → newton 3 z σ (along e m σ)).
  { intros e m σ z H i Hi. unfold left_side, f. rewrite (proj2 (at_gap e m z H)). destruct (H i Hi) as [-> ->].
    revert i Hi; three; simpl; ring. }
  assert (A : ∀ k, at_ (e_ k) (2 * σ_ k) (iterate k)) by (intros j; induction j; [apply start_at | apply next_at;
    auto]).
  unfold proposition4_1. splits; auto; try (intros; lra); [now rewrite (σ_rule k) | apply (inside _ _ (A (S k)))].
Qed.
