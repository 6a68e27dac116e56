(* The conditions that a certificate is checked for imply its status. *)

From Theorems Require Export Newton.

Lemma activity_line n A v a d k : activity n A (λ j, v j + a * d j) k = activity n A v k + a * activity n A d k.
Proof. unfold activity, stack. destruct (k <? n); [trivial | apply times_line]. Qed.

Lemma stack_activity n m A (c y d : vector) :
  dot (n + m) (stack n (λ j, c j - times m (transpose A) y j) y) (activity n A d) = dot n c d.
Proof.
  unfold dot at 1. rewrite sum_split.
  rewrite (sum_ext m _ (λ i, y i * times n A d i)), (sum_ext n _ (λ j, c j * d j - d j * times m (transpose A) y j)).
  - pose proof (dot_transpose n m A d y). rewrite sum_minus. unfold dot in *. lra.
  - intros j E%Nat.ltb_lt. unfold activity, stack. rewrite E. ring.
  - intros i _. unfold activity, stack. destruct (Nat.ltb_spec (n + i) n); [lia|].
    now replace (n + i - n)%nat with i by lia.
Qed.

Lemma weak_duality n m A lower upper (weight side : vector) v : feasible n m A lower upper v →
  (each k < (n + m), presses lower upper k (weight k) (side k)) →
    dot (n + m) weight side ≤ dot (n + m) weight (activity n A v).
Proof.
  intros F P. apply sum_le. intros k Hk. destruct (P k Hk) as [L U], (F k Hk (side k)) as [L' U'].
  destruct (Rtotal_order 0 (weight k)) as [H|[<-|H]]; [specialize (L' (L H)) | | specialize (U' (U H))]; clear L U; nra.
Qed.

Lemma objective_line n c Q v a d : symmetric n Q → objective n c Q (λ j, v j + a * d j) =
  objective n c Q v + a * dot n (gradient n c Q v) d + a^2 * dot n d (times n Q d) / 2.
Proof.
  intros S. assert (E : dot n v (times n Q d) = dot n d (times n Q v)).
  { rewrite <- dot_transpose. apply sum_ext. intros. f_equal. apply sum_ext. intros. unfold transpose. now rewrite S. }
  unfold objective. rewrite dot_line.
  replace (dot n (gradient n c Q v) d) with (dot n c d + dot n d (times n Q v)) by (unfold gradient; termwise; ring).
  replace (dot n (λ j, v j + a * d j) _) with
    (dot n v (times n Q v) + a * dot n v (times n Q d) + a * dot n d (times n Q v) + a^2 * dot n d (times n Q d))
    by (termwise; rewrite times_line; ring).
  rewrite E. lra.
Qed.

Lemma certificate_optimal_always : Always certificate_optimal.
Proof.
  intros n m sign c Q A lower upper v y (S & F & convex & P) v' F'. set (d j := v' j + -1 * v j).
  replace v' with (λ j, v j + 1 * d j) by (apply FunctionalExtensionality.functional_extensionality; intro; unfold d;
    ring).
  rewrite objective_line by trivial. assert (0 ≤ sign * dot n d (times n Q d)).
  { apply convex. intros k Hk L E. unfold d. rewrite activity_line.
    specialize (F k Hk). specialize (F' k Hk). rewrite <- E in *. destruct (lower k) as [l|]; [|easy].
    destruct (F l) as [F1 F2], (F' l) as [F3 F4]. specialize (F1 eq_refl). specialize (F2 eq_refl).
    specialize (F3 eq_refl). specialize (F4 eq_refl). lra. }
  assert (0 ≤ sign * dot n (gradient n c Q v) d); [|lra].
  rewrite <- (stack_activity n m A _ y). cbv zeta in P. set (dual := stack n _ y) in *.
  pose proof (weak_duality n m A lower upper (λ k, sign * dual k) _ v' F' P) as W. apply Rle_ge, Rge_minus, Rge_le in W.
  eapply Rle_trans; [exact W|]. right. termwise. unfold d. rewrite activity_line. ring.
Qed.

Lemma certificate_infeasible_always : Always certificate_infeasible.
Proof.
  intros n m A lower upper y side [(k & l & u & Hk & L & U & ?)|[H P]] v F.
  - apply (F k Hk) in L, U. lra.
  - pose proof (weak_duality _ _ _ _ _ _ _ v F P) as W. pose proof (stack_activity n m A (λ _, 0) y v) as Z.
    unfold dot at 2 in Z. rewrite (sum_zero n) in Z by (intros; ring).
    apply (Rlt_not_le _ _ H). eapply Rle_trans; [exact W|]. right. rewrite <- Z.
    termwise. unfold stack. destruct (i <? n); ring.
Qed.

Lemma certificate_unbounded_always : Always certificate_unbounded.
Proof.
  intros n m sign c Q A lower upper v d (S & F & ray & curve & slope) value.
  set (rate := - (sign * dot n (gradient n c Q v) d)). set (drop := sign * objective n c Q v - value).
  assert (0 < rate) by (unfold rate; lra). pose proof (Rabs_pos drop). pose proof (Rle_abs drop) as K.
  pose proof (div_mul (abs drop + 1) rate H) as E. set (a := (abs drop + 1) / rate) in *.
  assert (a0 : 0 ≤ a) by (unfold a; pos).
  exists (λ j, v j + a * d j). split.
  - intros k Hk side. rewrite activity_line. destruct (F k Hk side) as [L U], (ray k Hk) as [L' U'].
    split; intros B; [specialize (L B); specialize (L' ltac:(congruence)); clear - L L' a0
                     | specialize (U B); specialize (U' ltac:(congruence)); clear - U U' a0]; nra.
  - rewrite objective_line by trivial. assert (0 ≤ a^2 * - (sign * dot n d (times n Q d))) by pos.
    unfold rate in E. unfold drop in K at 1. lra.
Qed.

Lemma certificate_unsolvable_always : Always certificate_unsolvable.
Proof.
  intros n M M' h y (H & signs) z Hz E. apply (Rlt_not_le _ _ H).
  replace (dot n y h) with (dot n y (times n M (x z)) + dot n y (times n M' (s z))) by (termwise; rewrite <- E;
    trivial; ring).
  rewrite <- (dot_transpose n n M), <- (dot_transpose n n M'). unfold dot.
  rewrite <- sum_plus, <- (Rmult_0_r n), <- sum_const.
  apply sum_le. intros j Hj. destruct (signs j Hj), (Hz j Hj). nra.
Qed.
